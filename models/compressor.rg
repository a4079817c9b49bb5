# A subsea compressor: 15 risk-influencing factors (RIFs), 27 failure causes and 19 failure modes.
#
# Data: M. Costeira's thesis on failure-rate prediction for subsea equipment, Técnico Lisboa, 2018,
# which applies the method of Rahimi and Rausand. The total is its 683.105 per 1e6 h.
#
# To turn the sign of a score, use --set "score_quality=-1". The totals then agree with the thesis,
# but for maintenance_frequency: its inputs give 669.480, where it prints 671.354.

rgraph 1
title "Subsea compressor"

# ---- RIFs, each scored from -3 (far better than topside) to 3 (far worse) ----

rif quality "Quality"
rif materials "Materials"
rif dimensions "Dimensions"
rif loads_and_capacity "Loads and capacity"
rif functional_requirements "Functional requirements"
rif time_in_operation "Time in operation"
rif mechanical_constraints "Mechanical constraints"
rif maintenance_frequency "Maintenance frequency"
rif maintenance_access "Maintenance access"
rif corrosive_environment "Corrosive environment"
rif temperature "Temperature"
rif external_pressure "External pressure"
rif location "Location"
rif internal_pressure "Internal pressure"
rif sand "Sand"

param score_quality = 1
param score_materials = 0
param score_dimensions = 0
param score_loads_and_capacity = 0
param score_functional_requirements = 0
param score_time_in_operation = 0
param score_mechanical_constraints = -2
param score_maintenance_frequency = 1
param score_maintenance_access = 3
param score_corrosive_environment = -2
param score_temperature = 2
param score_external_pressure = 0
param score_location = -2
param score_internal_pressure = 0
param score_sand = 0

influence compressor "Subsea compressor" {
    bounds = [0.3, 1.1]

    # ---- Causes. The RIFs of each have equal weights. ----

    cause LKG "Leakage" {
        scores = {
            quality: score_quality
            materials: score_materials
            loads_and_capacity: score_loads_and_capacity
            time_in_operation: score_time_in_operation
            mechanical_constraints: score_mechanical_constraints
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause WER "Wear" { scores = { time_in_operation: score_time_in_operation } }
    cause FSA "Faulty signal" {
        scores = {
            functional_requirements: score_functional_requirements
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause OOA "Out of adjustment" {
        scores = {
            quality: score_quality
            dimensions: score_dimensions
            loads_and_capacity: score_loads_and_capacity
            time_in_operation: score_time_in_operation
            mechanical_constraints: score_mechanical_constraints
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
            internal_pressure: score_internal_pressure
        }
    }
    cause IFG "Instrument failure" {
        scores = {
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
            location: score_location
        }
    }
    cause MFG "Mechanical failure" {
        scores = {
            functional_requirements: score_functional_requirements
            time_in_operation: score_time_in_operation
            mechanical_constraints: score_mechanical_constraints
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause CF "Control failure" { scores = { location: score_location } }
    cause FMG "Material failure" {
        scores = {
            quality: score_quality
            materials: score_materials
            dimensions: score_dimensions
            loads_and_capacity: score_loads_and_capacity
        }
    }
    cause LSS "Looseness" {
        scores = {
            quality: score_quality
            materials: score_materials
            loads_and_capacity: score_loads_and_capacity
            time_in_operation: score_time_in_operation
            external_pressure: score_external_pressure
            internal_pressure: score_internal_pressure
        }
    }
    cause SKG "Sticking" {
        scores = {
            time_in_operation: score_time_in_operation
            mechanical_constraints: score_mechanical_constraints
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause BRK "Breakage" {
        scores = {
            quality: score_quality
            materials: score_materials
            loads_and_capacity: score_loads_and_capacity
        }
    }
    cause CTM "Contamination" { scores = { location: score_location, sand: score_sand } }
    cause NSA "No signal" {
        scores = {
            functional_requirements: score_functional_requirements
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause BLK "Blockage" {
        scores = { dimensions: score_dimensions, loads_and_capacity: score_loads_and_capacity }
    }
    cause VIB "Vibration" {
        scores = {
            quality: score_quality
            materials: score_materials
            loads_and_capacity: score_loads_and_capacity
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause EFG "Electrical failure" {
        scores = {
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
            location: score_location
        }
    }
    cause CRR "Corrosion" { scores = { corrosive_environment: score_corrosive_environment } }
    cause OC "Open circuit" {
        scores = {
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause CAF "Clearance or alignment" {
        scores =
            { quality: score_quality, materials: score_materials, dimensions: score_dimensions }
    }
    cause DEF "Deformation" {
        scores = {
            quality: score_quality
            materials: score_materials
            dimensions: score_dimensions
            loads_and_capacity: score_loads_and_capacity
        }
    }
    cause MEI "External influence" {
        scores = {
            corrosive_environment: score_corrosive_environment
            temperature: score_temperature
            external_pressure: score_external_pressure
            location: score_location
        }
    }
    cause NPV "No power" {
        scores = {
            functional_requirements: score_functional_requirements
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
            location: score_location
        }
    }
    cause FPV "Faulty power" {
        scores = {
            functional_requirements: score_functional_requirements
            time_in_operation: score_time_in_operation
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
            location: score_location
        }
    }
    cause OHE "Overheating" {
        scores = {
            quality: score_quality
            materials: score_materials
            loads_and_capacity: score_loads_and_capacity
            temperature: score_temperature
            location: score_location
        }
    }
    cause FAT "Fatigue" {
        scores = {
            quality: score_quality
            materials: score_materials
            loads_and_capacity: score_loads_and_capacity
            time_in_operation: score_time_in_operation
            mechanical_constraints: score_mechanical_constraints
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
        }
    }
    cause BRT "Burst" {
        scores = {
            quality: score_quality
            materials: score_materials
            loads_and_capacity: score_loads_and_capacity
            time_in_operation: score_time_in_operation
            mechanical_constraints: score_mechanical_constraints
            maintenance_frequency: score_maintenance_frequency
            maintenance_access: score_maintenance_access
            external_pressure: score_external_pressure
            location: score_location
            internal_pressure: score_internal_pressure
        }
    }
    cause ERN "Erosion" { scores = { sand: score_sand } }

    # ---- Modes, with their topside rates ----

    mode AIR "Abnormal instrument reading" {
        rate = 186.42 /1e6h
        causes = {
            LKG: 0.005
            WER: 0.0127
            FSA: 0.3124
            OOA: 0.2653
            IFG: 0.1585
            MFG: 0.01
            CF: 0.0171
            FMG: 0.0084
            LSS: 0.0127
            SKG: 0.0236
            BRK: 0.0127
            CTM: 0.0068
            NSA: 0.067
            BLK: 0.0081
            VIB: 0.0242
            CRR: 0.0025
            OC: 0.0285
            CAF: 0.0081
            DEF: 0.0081
            NPV: 0.005
            BRT: 0.0034
        }
    }
    mode BRD "Breakdown" { rate = 2.26 /1e6h, causes = { MFG: 0.3409, SKG: 0.3752, BRK: 0.2839 } }
    mode ELP "External leak of process medium" {
        rate = 12.03 /1e6h
        causes = { LKG: 0.7619, WER: 0.039, FMG: 0.0822, LSS: 0.0391, CAF: 0.039, OHE: 0.039 }
    }
    mode ELU "External leak of utility medium" {
        rate = 18.03 /1e6h
        causes = {
            LKG: 0.5579
            WER: 0.125
            IFG: 0.0203
            MFG: 0.0977
            CF: 0.005
            FMG: 0.0413
            LSS: 0.0477
            BRK: 0.0087
            CTM: 0.0048
            NSA: 0.0088
            BLK: 0.006
            VIB: 0.0322
            CRR: 0.0048
            CAF: 0.0151
            MEI: 0.0048
            FAT: 0.0203
        }
    }
    mode ERO "Erratic output" {
        rate = 118.77 /1e6h
        causes = { FSA: 0.2964, OOA: 0.3543, IFG: 0.2293, CF: 0.05, SKG: 0.07 }
    }
    mode FTS "Fails to start" {
        rate = 37.58 /1e6h
        causes = {
            FSA: 0.1015
            OOA: 0.0707
            IFG: 0.2322
            MFG: 0.1504
            CF: 0.03
            LSS: 0.0594
            SKG: 0.0495
            BRK: 0.017
            NSA: 0.0803
            EFG: 0.0919
            CRR: 0.0013
            OC: 0.0591
            NPV: 0.0283
            FPV: 0.0283
        }
    }
    mode HIO "High output" { rate = 3.01 /1e6h, causes = { IFG: 0.4419, MFG: 0.2076, FMG: 0.3505 } }
    mode INL "Internal leak" {
        rate = 3.76 /1e6h
        causes = {
            LKG: 0.0403
            WER: 0.8223
            OOA: 0.0246
            MFG: 0.0507
            CF: 0.003
            SKG: 0.0561
            CRR: 0.003
        }
    }
    mode LOO "Low output" {
        rate = 47.36 /1e6h
        causes = { WER: 0.0862, OOA: 0.1872, MFG: 0.2578, BLK: 0.3573, DEF: 0.0622, MEI: 0.0493 }
    }
    mode NOI "Noise" {
        rate = 11.27 /1e6h
        causes = { WER: 0.0791, MFG: 0.4402, LSS: 0.0791, VIB: 0.4017 }
    }
    mode OHE "Overheating" {
        rate = 45.85 /1e6h
        causes = { FSA: 0.44, CF: 0.24, CTM: 0.04, EFG: 0.28 }
    }
    mode OTH "Other" {
        rate = 6.02 /1e6h
        causes = {
            LKG: 0.1501
            WER: 0.0834
            FSA: 0.0119
            OOA: 0.0949
            IFG: 0.0852
            MFG: 0.1559
            CF: 0.0593
            LSS: 0.0092
            SKG: 0.0756
            BRK: 0.044
            CTM: 0.0199
            NSA: 0.047
            BLK: 0.0092
            EFG: 0.0756
            CRR: 0.0103
            CAF: 0.0151
            MEI: 0.008
            FPV: 0.0266
            OHE: 0.0093
            ERN: 0.0092
        }
    }
    mode PDE "Parameter deviation" {
        rate = 93.21 /1e6h
        causes = {
            LKG: 0.103
            OOA: 0.2854
            IFG: 0.103
            MFG: 0.064
            CF: 0.1915
            BRK: 0.0434
            CTM: 0.032
            BLK: 0.0908
            DEF: 0.0434
            OHE: 0.0434
        }
    }
    mode SER "Minor in-service problem" {
        rate = 4.5 /1e6h
        causes = {
            LKG: 0.0246
            WER: 0.0296
            FSA: 0.0382
            IFG: 0.1569
            MFG: 0.1777
            FMG: 0.0803
            LSS: 0.0634
            SKG: 0.0583
            BRK: 0.0634
            CTM: 0.05
            BLK: 0.0634
            EFG: 0.0246
            CRR: 0.0671
            OC: 0.055
            CAF: 0.0128
            DEF: 0.0296
            MEI: 0.005
        }
    }
    mode STD "Structural deficiency" {
        rate = 17.29 /1e6h
        causes = { MFG: 0.2889, FMG: 0.5556, BRK: 0.1556 }
    }
    mode STP "Fails to stop" {
        rate = 45.1 /1e6h
        causes = { SKG: 0.3333, EFG: 0.3333, OC: 0.3334 }
    }
    mode UNK "Unknown" { rate = 3.76 /1e6h, causes = { BRK: 0.4546, OC: 0.5454 } }
    mode UST "Spurious stop" {
        rate = 3 /1e6h
        causes = {
            LKG: 0.0269
            FSA: 0.1773
            OOA: 0.0659
            IFG: 0.2911
            MFG: 0.0524
            CF: 0.05
            FMG: 0.0543
            BLK: 0.0543
            VIB: 0.0768
            EFG: 0.0464
            OC: 0.0573
            MEI: 0.0009
            NPV: 0.0464
        }
    }
    mode VIB "Vibration" {
        rate = 18.05 /1e6h
        causes = {
            WER: 0.1239
            FSA: 0.1299
            OOA: 0.1728
            MFG: 0.1011
            LSS: 0.0825
            VIB: 0.3072
            CAF: 0.0825
        }
    }
}
