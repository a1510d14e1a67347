# For homes: hour by hour, 90 % of the spot price above the threshold, which was 0.75 in 2025 and 0.73 in 2024.
# The rules for a shared meter are not verified.
format: 1
name: Strømstøtte
source: >-
  github.com/fredrik-lindseth/Stromkalkulator as of August 2026, which cites
  lovdata.no/dokument/SF/forskrift/2025-09-08-1791.
valid_from: 2026-01-01
valid_to: 2026-12-31
currency: NOK
support: {threshold: 0.77, share: 0.9, cap_kwh: 5000}
