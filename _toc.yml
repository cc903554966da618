format: jb-book
root: book/index
parts:
  - caption: Groundwork
    chapters:
      - file: book/chapters/beats
      - file: book/chapters/evaluation
  - caption: The studies
    chapters:
      - file: book/chapters/af-features
      - file: book/method
      - file: book/chapters/ectopic-beats
      - file: book/chapters/beat-types
      - file: book/chapters/rhythm-boosting
      - file: book/chapters/af-resnet
      - file: book/chapters/scoreboard
      - file: book/project
  - caption: Using the book
    chapters:
      - file: book/chapters/your-recording
      - file: book/files
      - file: book/models
      - file: book/chapters/your-study
      - file: book/your-data
      - file: book/lecturers
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/intervals
      - file: book/features
      - file: book/api
      - file: book/databases
      - file: book/bibliography
      - file: book/status
