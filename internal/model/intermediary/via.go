package intermediary

import (
	"github.com/prefetchlab/prefetchlab/unit"
)

// Name is what a proxy calls itself in Via and Cache-Status.
const Name = "prefetchlab"

// ViaBytes is what a proxy adds to each message that it passes on.
const ViaBytes = unit.Bytes(len("Via: 1.1 " + Name + "\r\n"))
