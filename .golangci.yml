version: "2"
run:
  build-tags: [cluster]
linters:
  default: standard
  enable: [depguard, errorlint, gocognit, gocritic, misspell, nilerr, nolintlint, revive, unconvert, unparam, usetesting]
  settings:
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        simulator:
          files: ["**/sim/**", "**/internal/engine/**", "**/internal/stats/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/analytic, desc: the simulator must stay independent of the solvers}
        solvers:
          files: ["**/analytic/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/sim, desc: the solvers must stay independent of the simulator}
            - {pkg: github.com/pktq/pktq/internal/engine, desc: the solvers must stay independent of the simulator}
        generator:
          files: ["$all", "!**/model/dist/rand.go"]
          deny:
            - {pkg: golang.org/x/exp/rand, desc: only model/dist/rand.go may name the generator}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
