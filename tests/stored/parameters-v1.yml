format_version: 1
seed: 7
focus_population: island
populations:
  - 3B
  - name: island
    size: 8000
    vrs: 2
    database_size: 150
    loci: [DYS19, DYS390, DYS391, DYS393, DYS439]
    mutation_rates: {DYS439: 0.01}
