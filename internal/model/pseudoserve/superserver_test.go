package pseudoserve

import (
	"testing"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

const second = time.Second

// settings is a crowd with one free slot and one under contract, and a second file that is small.
func settings(t *testing.T, sets ...string) *scenario.Scenario {
	t.Helper()
	plan, err := scenario.Parse("crowd.yaml", []byte(`
crowd:
  files: [{size: 100kB}, {size: 1kB, share: 0}, {size: 100kB, share: 0}]
  users: [{rate: 1, duration: 10s}]
  concurrency: 1
  pseudoserving: {small_file: 1kB, holding_time: 10s}
`), sets)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Scenario
}

type desk struct {
	*testing.T
	*Superserver
}

func newDesk(t *testing.T, sets ...string) desk {
	return desk{t, NewSuperserver(settings(t, sets...).Crowd, []Digest{{1}, {2}, {3}})}
}

// caller is a call and its answer, whose Verdict is 0 while it waits.
type caller struct {
	call Call
	Answer
}

var willing = Request{Offer: scenario.Terms{Serve: 2, HoldingTime: time.Hour}}

func (d desk) request(now time.Duration, a Request, want Verdict) *caller {
	d.Helper()
	c := &caller{}
	c.call = Call{Request: a, Reply: func(a Answer) { c.Answer = a }}
	if d.Request(now, &c.call); c.Verdict != want {
		d.Fatalf("at %v the verdict is %d, want %d", now, c.Verdict, want)
	}
	return c
}

func (d desk) report(now time.Duration, c *caller, want Assignment) {
	d.Helper()
	if got := d.Report(now, Report{Contract: c.Contract, Peer: Peer{Member: int(c.Contract)}}); got != want {
		d.Fatalf("at %v the duty is %+v, want %+v", now, got, want)
	}
}

// full gives a desk whose slots are taken, the one under contract by first.
func full(t *testing.T, sets ...string) (d desk, first, free *caller) {
	d = newDesk(t, sets...)
	return d, d.request(0, willing, Send), d.request(0, willing, Send)
}

func TestFigure1(t *testing.T) {
	d, first, free := full(t)
	if first.Serve != 2 || free.Contract != 0 || first.Digest != (Digest{1}) {
		t.Errorf("under contract %+v, and free %+v", first.Answer, free.Answer)
	}
	d.request(0, willing, RetryLater)
	if small := d.request(0, Request{File: 1}, Send); small.Contract != 0 {
		t.Error("a small file costs a contract")
	}

	d.report(28*second, first, Assignment{Hold: 10 * second})
	d.request(29*second, Request{Offer: scenario.Terms{Serve: 1, HoldingTime: time.Hour}}, RetryLater)
	d.request(29*second, Request{Offer: scenario.Terms{Serve: 2, HoldingTime: second}}, RetryLater)
	d.request(29*second, Request{Offer: willing.Offer, Cluster: 1}, RetryLater)
	d.request(29*second, Request{Offer: willing.Offer, File: 2}, RetryLater)
	if c := d.request(29*second, willing, Refer); c.Peer.Member != int(first.Contract) || c.Serve != 2 || c.Digest != (Digest{1}) {
		t.Errorf("referred with %+v", c.Answer)
	}
	d.request(29*second, willing, RetryLater) // the peer is busy

	d.Hangup(30*second, &first.call)
	d.request(30*second, Request{}, RetryLater) // that slot is for those who pay
	d.Hangup(30*second, &free.call)
	d.request(30*second, Request{}, Send)
}

func TestAContractEndsWhenItIsServedOrItsTimeIsUsed(t *testing.T) {
	d, first, _ := full(t)
	d.report(0, first, Assignment{Hold: 10 * second})
	heir := d.request(4*second, willing, Refer)
	d.report(30*second, first, Assignment{Hold: 6 * second})
	d.request(36*second, willing, Refer)
	d.report(60*second, first, Assignment{Released: true})

	d.report(60*second, heir, Assignment{Hold: 10 * second})
	d.request(70*second+1, willing, RetryLater)
	d.report(71*second, heir, Assignment{Released: true})
	d.report(71*second, &caller{Answer: Answer{Contract: 99}}, Assignment{Released: true})
}

func TestWaitingUsersAreServedInOrderByPeersAndSlots(t *testing.T) {
	d, first, free := full(t, "crowd.pseudoserving.waiting=true")
	unwilling, left, a, b := d.request(1, Request{}, 0), d.request(2, willing, 0), d.request(3, willing, 0), d.request(4, willing, 0)
	d.Hangup(5, &left.call)
	d.report(6, first, Assignment{})
	d.Hangup(7, &first.call)
	d.Hangup(8, &free.call)
	if left.Verdict != 0 || a.Verdict != Refer || b.Verdict != Send || b.Serve != 2 || unwilling.Verdict != Send || unwilling.Contract != 0 {
		t.Errorf("%+v\n%+v\n%+v\n%+v", left.Answer, a.Answer, b.Answer, unwilling.Answer)
	}
}

func TestAFullStandbyPoolReleasesAPeer(t *testing.T) {
	d := newDesk(t, "crowd.pseudoserving={standby: 1, concurrency: 3}")
	a, b, c := d.request(0, willing, Send), d.request(0, willing, Send), d.request(0, willing, Send)
	d.report(0, a, Assignment{Hold: 10 * second})
	d.report(second, b, Assignment{Released: true})
	d.report(11*second, c, Assignment{Hold: 10 * second})
}

func TestAUserWhoseReferralFailedWaitsAndThePeerIsDropped(t *testing.T) {
	d, first, free := full(t)
	d.report(0, first, Assignment{Hold: 10 * second})
	back := willing
	back.Failed = d.request(1, willing, Refer).Contract
	owed := d.request(2, back, 0)
	d.request(2, back, RetryLater) // it is owed once
	d.report(3, first, Assignment{Released: true})
	if d.Hangup(4, &free.call); owed.Verdict != Send {
		t.Errorf("%+v", owed.Answer)
	}
}

// Each ask within a transfer's time raises the need by 1 and the pool by its
// terms. With n asks, the pool is too small under n+√n and too large from n+3√n.
func TestTheAdaptivePolicyExpandsHoldsAndContracts(t *testing.T) {
	d := newDesk(t, "crowd.pseudoserving={policy: adaptive, concurrency: 99, holding_time: 1h}")
	var callers []*caller
	for n, want := range []int{2, 2, 2, 1, 2, 1, 1, 1, 1} { // owed before each: 0 2 4 6 7 9 10 11 12
		if callers = append(callers, d.request(0, willing, Send)); callers[n].Serve != want {
			t.Fatalf("ask %d must serve %d, want %d", n+1, callers[n].Serve, want)
		}
	}
	for _, c := range callers {
		d.report(30*second, c, Assignment{Hold: time.Hour})
	}
	if c := d.request(100*second, Request{}, Refer); c.Serve != 0 { // 13 are owed and one is needed
		t.Errorf("with peers to spare it must serve %d", c.Serve)
	}
}

func TestTheAdaptivePolicyWritesOffPeersThatNeverReport(t *testing.T) {
	d := newDesk(t, "crowd.pseudoserving={policy: adaptive, concurrency: 99, holding_time: 0s}")
	first := d.request(0, willing, Send)
	for range 8 {
		d.request(0, willing, Send)
	}
	d.report(30*second, first, Assignment{})
	if before, after := d.request(59*second, willing, Send), d.request(61*second, willing, Send); before.Serve != 0 || after.Serve != 2 {
		t.Errorf("terms of %d, then %d", before.Serve, after.Serve)
	}
}
