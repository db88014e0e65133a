package dynamic

import (
	"math"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Forever is the lifetime given to what never changes, and the longest of any.
const Forever = 365 * 24 * time.Hour

// leastGreeting is the shortest personal part, in letters. It is long enough
// that no two users get the same text.
const leastGreeting = 32

// part is the smallest piece of a page that changes on its own. It changes at a
// fixed period, on whole seconds, so max-age can say exactly how long a copy is good.
type part struct {
	key           random.Key
	text          unit.Bytes
	period, phase int64 // seconds; a period of 0 means that it never changes
}

func (s *Site) drawPart(key random.Key) part {
	size := random.Of[float64]{Kind: random.Exponential, Mean: float64(s.spec.PartSize)}.Draw(key.With("size"))
	p := part{key: key, text: max(unit.Bytes(math.Round(size)), 1)}
	switch kind := key.With("kind").Uniform(); {
	case kind < *s.spec.Unchanging:
	case kind < *s.spec.Unchanging+*s.spec.Volatile:
		p.period = 1
	default:
		w := s.spec.Freshness
		seconds := w.Scale.Seconds() * math.Pow(-math.Log(key.With("freshness").Uniform()), 1/w.Shape)
		p.period = int64(min(math.Ceil(seconds), 100*Forever.Seconds()))
		p.phase = int64(key.With("phase").Uniform() * float64(p.period))
	}
	return p
}

func (p *part) version(at time.Time) int {
	if p.period == 0 {
		return 0
	}
	return int((at.Unix() + p.phase) / p.period)
}

func unchangedFor(parts []part, at time.Time) time.Duration {
	least, now := int64(Forever/time.Second), at.Unix()
	for i := range parts {
		if p := &parts[i]; p.period > 0 {
			least = min(least, p.period-(now+p.phase)%p.period)
		}
	}
	return time.Duration(least) * time.Second
}
