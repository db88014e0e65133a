package stats

import "time"

// CrowdActivity is what a flash crowd did in one bin of time.
type CrowdActivity struct {
	Requests, GiveUps int
	Began, Ended      Moments // uploads

	// Contracts, by when the peer got the file:
	Contracts, Expired int
	Fulfilled, Hot     Moments // holding times; Hot is those of them in hot domains
}

// Moments is a count of times, and their sum.
type Moments struct {
	Count int
	SumUs int64
}

// Add counts one time.
func (m *Moments) Add(t time.Duration) { m.Count, m.SumUs = m.Count+1, m.SumUs+t.Microseconds() }

func (m Moments) plus(o Moments) Moments { return Moments{m.Count + o.Count, m.SumUs + o.SumUs} }

// Plus adds two bins.
func (a CrowdActivity) Plus(b CrowdActivity) CrowdActivity {
	return CrowdActivity{
		a.Requests + b.Requests, a.GiveUps + b.GiveUps, a.Began.plus(b.Began), a.Ended.plus(b.Ended),
		a.Contracts + b.Contracts, a.Expired + b.Expired, a.Fulfilled.plus(b.Fulfilled), a.Hot.plus(b.Hot),
	}
}

// Uploads takes the number of uploads under way at the start of a bin, which
// ends at end. It returns their mean number over the bin, and their number at its end.
func (a CrowdActivity) Uploads(atStart int, end, width time.Duration) (mean float64, atEnd int) {
	net := a.Began.Count - a.Ended.Count
	addedUs := int64(net)*end.Microseconds() - (a.Began.SumUs - a.Ended.SumUs)
	return float64(atStart) + float64(addedUs)/float64(width.Microseconds()), atStart + net
}
