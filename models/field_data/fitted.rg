# Written by `rgraph fit` from records.csv.
# - Columns that were not used: 'module', 'field', 'depth (m)'.
# - The limits are from the observed information, on a logarithmic scale.
# - The median lies beyond the longest record, so it and the MTTF rest on the model.
# - Each mode is fitted with the others censored, which takes the modes to be independent.
# - Each value is the best estimate, and stands as the mean of its distribution.
# - The estimates of a Weibull shape and scale are correlated, and parameters are sampled
#   independently. So each scale is derived from the cumulative hazard at the one age where that is
#   uncorrelated with the shape.

rgraph 1

# All records: 600 records, 105 failures, 1.93566e7 h of service.
# Method: Weibull, by maximum likelihood.
param scm_shape = 0.8838706 ~ lognormal(error_factor = 1.154)  # 90%: 0.766 to 1.02
param scm_cumulative_hazard = 0.207652 ~ lognormal(error_factor = 1.174)  # at 38200 h
param scm_scale = 38200 h / scm_cumulative_hazard ^ (1 / scm_shape)  # 226163 h
param scm_life = weibull(shape = scm_shape, scale = scm_scale)

# electronics: 600 records, 50 failures, 1.93566e7 h of service.
# Method: Weibull, by maximum likelihood.
param scm_electronics_shape = 0.616556 ~ lognormal(error_factor = 1.241)  # 90%: 0.497 to 0.765
param scm_electronics_cumulative_hazard = 0.09203689 ~ lognormal(error_factor = 1.262)  # at 34700 h
param scm_electronics_scale =
    34700 h / scm_electronics_cumulative_hazard ^ (1 / scm_electronics_shape)  # 1.66224e6 h
param scm_electronics_life = weibull(shape = scm_electronics_shape, scale = scm_electronics_scale)

# hydraulics: 600 records, 27 failures, 1.93566e7 h of service.
# Method: Weibull, by maximum likelihood.
param scm_hydraulics_shape = 1.018867 ~ lognormal(error_factor = 1.32)  # 90%: 0.772 to 1.35
param scm_hydraulics_cumulative_hazard = 0.05551888 ~ lognormal(error_factor = 1.372)  # at 39800 h
param scm_hydraulics_scale = 39800 h / scm_hydraulics_cumulative_hazard ^ (1 / scm_hydraulics_shape)  # 679504 h
param scm_hydraulics_life = weibull(shape = scm_hydraulics_shape, scale = scm_hydraulics_scale)

# valve sticks: 600 records, 28 failures, 1.93566e7 h of service.
# Method: Weibull, by maximum likelihood.
param scm_valve_sticks_shape = 2.003027 ~ lognormal(error_factor = 1.286)  # 90%: 1.56 to 2.58
param scm_valve_sticks_cumulative_hazard = 0.07622613 ~ lognormal(error_factor = 1.365)  # at 48300 h
param scm_valve_sticks_scale =
    48300 h / scm_valve_sticks_cumulative_hazard ^ (1 / scm_valve_sticks_shape)  # 174602 h
param scm_valve_sticks_life =
    weibull(shape = scm_valve_sticks_shape, scale = scm_valve_sticks_scale)
