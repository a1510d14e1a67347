# A fixed price for homes, chosen instead of strømstøtte. The customer pays in when the spot price is lower.
# The cap is a home's; a cabin's is 1,000 kWh. The rules for a shared meter are not verified.
format: 1
name: Norgespris
source: >-
  github.com/fredrik-lindseth/Stromkalkulator as of August 2026, which cites
  lovdata.no/dokument/SF/forskrift/2025-09-08-1791.
valid_from: 2025-10-01
valid_to: 2026-12-31
currency: NOK
support: {threshold: 0.40, share: 1, symmetric: true, cap_kwh: 5000}
