import os

# A plain install has no CP-SAT, so `exact` is tested without it unless a test says otherwise.
os.environ["OPTGAP_CPSAT"] = "0"
