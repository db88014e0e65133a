package stats

import "time"

// Drawing is what a report draws of a run, beyond the figures of result.json.
type Drawing struct {
	Response, Page []Step
	OverTime       Series[Activity]   // of the clients
	Proxies        []Series[Activity] // their Requests, Prefetches and Hits
	Crowd          Series[CrowdActivity]
	Sample         Sample
}

// Activity is the scored events that began in one bin of time.
type Activity struct {
	Requests, Answered int   // Answered leaves out errors and give-ups
	WaitedUs           int64 // by the answered, in microseconds
	Prefetches, Hits   int
	GiveUps            int
}

// Plus adds two bins.
func (a Activity) Plus(b Activity) Activity {
	return Activity{a.Requests + b.Requests, a.Answered + b.Answered, a.WaitedUs + b.WaitedUs, a.Prefetches + b.Prefetches, a.Hits + b.Hits, a.GiveUps + b.GiveUps}
}

// Ms is d in milliseconds.
func Ms(d time.Duration) float64 { return float64(d) / 1e6 }
