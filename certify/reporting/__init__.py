"""`report`: a certificate, or a failure, explained for an auditor."""
