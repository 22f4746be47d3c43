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
        # Imports point down the list in docs/code.md. sim and analytic share a level, and neither sees the other.
        scenarios:
          files: ["${base-path}/scenarios/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/internal/app, desc: imports point down}
        input:
          files: ["${base-path}/internal/input/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/internal/app, desc: imports point down}
            - {pkg: github.com/pktq/pktq/scenarios, desc: imports point down}
        validate:
          files: ["${base-path}/validate/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/internal/app, desc: imports point down}
            - {pkg: github.com/pktq/pktq/scenarios, desc: imports point down}
            - {pkg: github.com/pktq/pktq/internal/input, desc: imports point down}
        sim:
          files: ["${base-path}/sim/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/internal/app, desc: imports point down}
            - {pkg: github.com/pktq/pktq/scenarios, desc: imports point down}
            - {pkg: github.com/pktq/pktq/internal/input, desc: imports point down}
            - {pkg: github.com/pktq/pktq/validate, desc: imports point down}
            - {pkg: github.com/pktq/pktq/analytic, desc: the simulator and the solvers must stay independent}
        analytic:
          files: ["${base-path}/analytic/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/internal/app, desc: imports point down}
            - {pkg: github.com/pktq/pktq/scenarios, desc: imports point down}
            - {pkg: github.com/pktq/pktq/internal/input, desc: imports point down}
            - {pkg: github.com/pktq/pktq/validate, desc: imports point down}
            - {pkg: github.com/pktq/pktq/sim, desc: the simulator and the solvers must stay independent}
        model:
          files: ["${base-path}/model/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/internal/app, desc: imports point down}
            - {pkg: github.com/pktq/pktq/scenarios, desc: imports point down}
            - {pkg: github.com/pktq/pktq/internal/input, desc: imports point down}
            - {pkg: github.com/pktq/pktq/validate, desc: imports point down}
            - {pkg: github.com/pktq/pktq/sim, desc: imports point down}
            - {pkg: github.com/pktq/pktq/analytic, desc: imports point down}
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          deny:
            - {pkg: github.com/pktq/pktq/internal/app, desc: imports point down}
            - {pkg: github.com/pktq/pktq/scenarios, desc: imports point down}
            - {pkg: github.com/pktq/pktq/internal/input, desc: imports point down}
            - {pkg: github.com/pktq/pktq/validate, desc: imports point down}
            - {pkg: github.com/pktq/pktq/sim, desc: imports point down}
            - {pkg: github.com/pktq/pktq/analytic, desc: imports point down}
            - {pkg: github.com/pktq/pktq/model, desc: imports point down}
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
