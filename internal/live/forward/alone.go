package forward

import (
	"cmp"
	"crypto/rand"
	"net/netip"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/unit"
)

// GuardMemory bounds what a role that stands alone remembers of URLs.
const GuardMemory = 16 << 20

// The defaults of a role that stands alone. nginx takes 4 kB of head from upstream, and answers 502 to more.
const (
	DefaultMaxHead     unit.Bytes = 4096
	DefaultMaxHintSize unit.Bytes = 2_000_000
)

// Alone is the settings that both roles have when they serve real clients. A limit of 0 is its default.
type Alone struct {
	Trust                []netip.Prefix
	MinClients           int
	MaxHead, MaxHintSize unit.Bytes
}

// Config is what such a role starts from. Its Via is unique, so that it can find loops.
func (a Alone) Config() Config {
	return Config{
		Via:     intermediary.Name + "-" + strings.ToLower(rand.Text()[:6]),
		Peers:   Strangers(a.Trust),
		Cache:   httpcache.Config{Standalone: true},
		Hosting: predictorhost.Options{Standalone: true},
		Guard:   hint.Rules{MinClients: a.MinClients, Memory: GuardMemory, RealSite: true, MaxSize: cmp.Or(a.MaxHintSize, DefaultMaxHintSize)},
		Hints:   intermediary.HintSettings{NoneOn304: true, MaxHead: cmp.Or(a.MaxHead, DefaultMaxHead)},
	}
}
