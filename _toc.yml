format: jb-book
root: book/index
parts:
  - caption: Groundwork
    chapters:
      - file: book/method
      - file: book/chapters/beats
  - caption: The studies
    chapters:
      - file: book/chapters/ectopic-beats
  - caption: Reference
    chapters:
      - file: book/your-data
      - file: book/databases
      - file: book/bibliography
