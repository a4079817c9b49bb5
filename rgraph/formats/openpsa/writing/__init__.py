"""From a model to Open-PSA XML that SCRAM accepts.

Each element is written as nearly as the format allows. Where reading that back would not give the
element again, its `.rg` statement goes with it, as `embedded_rg` describes.
"""
