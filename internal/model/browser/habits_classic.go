package browser

import "github.com/prefetchlab/prefetchlab/internal/scenario"

// classic is the browser that the papers on prefetching assume, after Domènech et
// al. (2004). It follows the hints of every response, while its user waits for nothing.
var classic = Habits{
	Prefetch:   scenario.PrefetchIdle,
	ClearHints: true,
}
