package prefetchlab

import (
	_ "embed"

	"github.com/prefetchlab/prefetchlab/internal/cli"
)

// The examples that commands need. Only a package in a folder above them can embed them.
var (
	//go:embed examples/quickstart.yaml
	starterScenario []byte
	//go:embed examples/quickstart.log
	starterLog []byte
	//go:embed examples/flash-crowd.yaml
	flashCrowd []byte
)

func init() {
	cli.RegisterInit(starterScenario, starterLog)
	cli.RegisterValidate(flashCrowd)
}
