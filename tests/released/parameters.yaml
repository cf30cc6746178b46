# A user's parameter file from release 0.1.
rho: 0.5
alpha_new: 1e-2
survivors: [1000, 900, 700, 400, 0]
table: soa:1501
table_options:
  year: 2000
fertility:
  20: 0.06
  30: 0.04
