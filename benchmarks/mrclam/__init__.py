"""Three experiments on the five real robots of a UTIAS MRCLAM data set."""
