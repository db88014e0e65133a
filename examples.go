package prefetchlab

import (
	"embed"

	"github.com/prefetchlab/prefetchlab/internal/cli"
)

// The examples that commands need. Only a package in a folder above them can embed them.
var (
	//go:embed examples/quickstart.yaml examples/quickstart.log
	//go:embed examples/plugin-go/*.go examples/plugin-python/*.py examples/plugin-*/scenario.yaml
	starters embed.FS
	//go:embed examples/flash-crowd.yaml
	flashCrowd []byte
)

func init() {
	cli.RegisterInit(starters)
	cli.RegisterValidate(flashCrowd)
}
