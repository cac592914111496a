module flux

go 1.27.0

require (
	github.com/fluxcd/pkg/runtime v0.125.0
	github.com/fluxcd/pkg/ssa v0.88.0
)
