// These are the words that the scripts of a page load add:
//
//	part PAGE URL [...]     the page names this object; see namePart
//	show uses               the Priority of each fetch
//	show paints             when each page could first be painted
//	TIME progress URL N     N of the 1000 bytes of that fetch's body have arrived
//	TIME early URL HINT...  a 103 for that fetch preloads these

package browser

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// namePart takes the options at=BYTES (of 1000), by=STYLE, blocking and layout.
func (p *player) namePart(page, url string, options []string) {
	part := workload.Part{Object: p.logged(url), NamedBy: workload.NoObject, Kind: workload.PartKindOf(workload.GuessType(url))}
	for _, option := range options {
		switch key, value, _ := strings.Cut(option, "="); key {
		case "at":
			part.At = float32(p.number(value)) / 1000
		case "by":
			part.NamedBy = p.logged(value)
		case "blocking":
			part.Blocking = true
		case "layout":
			part.AtLayout = true
		default:
			p.refuse(option)
		}
	}
	s := &p.workload.Structure
	if s.Named == nil {
		s.Named = map[workload.ObjectID][]workload.Part{}
	}
	s.Named[p.logged(page)] = append(s.Named[p.logged(page)], part)
}

// progress tells the browser of a body's progress, and notes of which byte it wants to hear next.
func (p *player) progress(b *Browser, now time.Duration, url string, arrived unit.Bytes) {
	f := p.underWay(url)
	b.Progress(now, f, arrived, 1000)
	if next := b.NextProgress(f, arrived, 1000); next < 1000 {
		p.note(fmt.Sprint("next at ", int(next)))
	}
}

func (p *player) earlyHints(b *Browser, now time.Duration, url string, hints []string) {
	var preloads []hint.Preload
	for _, url := range hints {
		preloads = append(preloads, hint.Preload{URL: url, As: workload.PartKindOf(workload.GuessType(url)).String()})
	}
	b.EarlyHints(now, p.underWay(url), preloads)
}

func (p *player) underWay(url string) *Fetch {
	i := slices.IndexFunc(p.sent, func(s sentFetch) bool { return p.url(s.fetch.Object) == url })
	if i < 0 {
		p.t.Fatalf("%s: %s is not being fetched", p.place, url)
	}
	return p.sent[i].fetch
}
