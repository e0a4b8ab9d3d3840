format: jb-book
root: book/welcome
parts:
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/problem
      - file: book/methods
      - file: book/theory
      - file: book/estimation
      - file: book/simulation
      - file: book/results
  - caption: Further
    numbered: 1
    chapters:
      - file: book/your_own_data
      - file: book/beyond
      - file: book/conclusions
  - caption: Appendices
    chapters:
      - file: book/notes
      - file: book/instructors
      - file: book/references
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/notation
      - file: book/add_a_method
      - file: book/commands
      - file: book/parameters
      - file: book/formats
      - file: book/api
