"""The burden study as a secure computation between three parties."""
