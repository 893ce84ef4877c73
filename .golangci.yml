version: "2"
run:
  build-tags: [heapcheck]
  allow-parallel-runners: true # its lock is for the whole machine, and no two checkouts share a cache
linters:
  default: standard
  enable: [copyloopvar, errorlint, misspell, revive, unconvert, unparam, wastedassign]
  settings:
    errcheck:
      # Closing a file that was only read cannot lose anything; writers check their Close.
      exclude-functions: ["(*os.File).Close", "os.RemoveAll"]
  exclusions:
    rules:
      - path: ^(examples|bench)/
        linters: [errcheck]
        text: fmt\.Fprint
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
