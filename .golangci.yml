version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - nolintlint
    - revive
    - unconvert
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: exported
          arguments: [disableStutteringCheck]
        - name: package-comments
        - name: context-as-argument
        - name: error-return
        - name: receiver-naming
    staticcheck:
      # ST1005 wants errors in lower case, and ours often start with a parameter such as Linf.
      # QF1001 and QF1005 would rewrite !(x > 0), which is how a NaN is caught, and math.Pow.
      checks: [all, -ST1000, -ST1003, -ST1005, -QF1001, -QF1005, -QF1008]

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
