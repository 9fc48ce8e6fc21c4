version: "2"
run:
  build-tags: [browser]
  allow-parallel-runners: true
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, gocritic, misspell, nilerr, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    depguard:
      # The solver's imports point one way; solver/README.md has the picture.
      rules:
        network:
          files: ["**/solver/internal/network/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
        lp:
          files: ["**/solver/internal/lp/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
        model:
          files: ["**/solver/internal/model/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
            - github.com/vnfplace/vnfplace/solver/internal/network
        pricer:
          files: ["**/solver/internal/pricer/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
            - github.com/vnfplace/vnfplace/solver/internal/network
            - github.com/vnfplace/vnfplace/solver/internal/model
        branchprice:
          files: ["**/solver/internal/branchprice/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
            - github.com/vnfplace/vnfplace/solver/internal/network
            - github.com/vnfplace/vnfplace/solver/internal/model
            - github.com/vnfplace/vnfplace/solver/internal/pricer
            - github.com/vnfplace/vnfplace/solver/internal/lp
        heuristic:
          files: ["**/solver/internal/heuristic/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
            - github.com/vnfplace/vnfplace/solver/internal/network
            - github.com/vnfplace/vnfplace/solver/internal/model
            - github.com/vnfplace/vnfplace/solver/internal/pricer
            - github.com/vnfplace/vnfplace/solver/internal/branchprice
        mip:
          files: ["**/solver/internal/mip/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
            - github.com/vnfplace/vnfplace/solver/internal/network
            - github.com/vnfplace/vnfplace/solver/internal/model
            - github.com/vnfplace/vnfplace/solver/internal/pricer
        explain:
          files: ["**/solver/internal/explain/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
            - github.com/vnfplace/vnfplace/solver/internal/network
            - github.com/vnfplace/vnfplace/solver/internal/model
            - github.com/vnfplace/vnfplace/solver/internal/pricer
        verify:
          files: ["**/solver/internal/verify/*.go", "!$test"]
          list-mode: lax
          deny: [{pkg: github.com/vnfplace/vnfplace/solver/internal/, desc: it is not a lower layer}]
          allow:
            - github.com/vnfplace/vnfplace/solver/internal/container
            - github.com/vnfplace/vnfplace/solver/internal/network
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    nolintlint:
      require-explanation: true
      require-specific: true
formatters:
  enable: [gofmt, goimports]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
