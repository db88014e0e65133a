package analyze

import (
	"time"

	"github.com/prefetchlab/prefetchlab/event"
	"github.com/prefetchlab/prefetchlab/internal/support/stats"
)

// Crowd is what a flash crowd's server and peers did.
type Crowd struct {
	Refusals     int   `json:"refusals"` // answers of "retry later"
	Referrals    int   `json:"referrals"`
	BadReferrals int   `json:"bad_referrals"` // the peer was gone, or its file was wrong
	Uploads      int   `json:"uploads"`
	UploadBytes  int64 `json:"upload_bytes"`

	Contracts int   `json:"contracts"` // of users who became peers
	Fulfilled int   `json:"fulfilled"`
	Expired   int   `json:"expired"`
	HoldingMs Stats `json:"holding_ms"` // how long each waited for users, in all
}

// crowd collects the events that only a flash crowd has.
type crowd struct {
	Crowd
	holdings stats.Array[time.Duration]
}

func (c *crowd) record(e *event.Event, series *stats.Series[stats.CrowdActivity]) {
	switch e.Kind {
	case event.Server:
		if e.Outcome != event.Reported {
			series.At(e.Start).Requests++
		}
		switch e.Outcome {
		case event.Refused:
			c.Refusals++
		case event.Referred:
			c.Referrals++
		}
	case event.BadReferral:
		c.BadReferrals++
	case event.Upload:
		c.Uploads++
		c.UploadBytes += int64(e.Bytes)
		series.At(e.Start).Began.Add(e.Start)
		series.At(e.End).Ended.Add(e.End)
	case event.Hold:
		c.hold(e, series.At(e.Start))
	}
}

func (c *crowd) hold(e *event.Event, bin *stats.CrowdActivity) {
	held := e.End - e.Start
	c.holdings.Append(held)
	c.Contracts++
	bin.Contracts++
	switch e.Outcome {
	case event.Expired:
		c.Expired++
		bin.Expired++
	case event.Fulfilled:
		c.Fulfilled++
		if bin.Fulfilled.Add(held); e.Class == "hot" {
			bin.Hot.Add(held)
		}
	}
}

// figures is nil if no one was refused or referred, and no one was a peer.
func (c *crowd) figures() *Crowd {
	if c.Crowd == (Crowd{}) {
		return nil
	}
	c.HoldingMs = statsOf(stats.Describe(c.holdings.Values()))
	return &c.Crowd
}
