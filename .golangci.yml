version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocognit
    - gocritic
    - gosec
    - intrange
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    gocognit:
      min-complexity: 30
    gosec:
      excludes:
        - G304 # Paths come from the operator's flags, or from tests.
    misspell:
      ignore-rules:
        - cancelled # The contract spells it so.
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests hold made-up passwords and run the tools that they check against.
      - path: (_test\.go|internal/(souktest|testenv|store/storetest)/.*)$
        linters: [gosec]
        text: ^G(101|204|404)

formatters:
  enable:
    - gofumpt
    - goimports
  settings:
    goimports:
      local-prefixes:
        - github.com/souk-project/souk
