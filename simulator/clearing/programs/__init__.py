"""The mixed-integer programs that several mechanisms share."""
