"""TLS, and the SASL mechanisms whose credentials expire: OAuth and Kerberos."""
