package pseudoserve

// The superserver has two sets of connection slots. Free slots serve anyone, as
// a plain server would. Contract slots serve only users who agree to upload the
// file to others afterwards. A user who agrees is referred to a peer if one is
// standing by, which takes no slot at all. When there is neither peer nor slot,
// the user waits in a queue or is told to retry later.

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Call is one connection to the superserver, from its Request to its Hangup.
type Call struct {
	Request
	// Reply is called once, at once or after a wait in line, unless the user
	// hangs up first. It must not call back into the Superserver.
	Reply func(Answer)

	pool    *pool // nil if the server is plain
	serve   int   // how many users its contract would have it serve
	slots   *int  // the count of slots from which it took one, or nil
	settled bool  // it has been answered, or has hung up
}

// Superserver decides who is served, referred or refused. With no
// pseudoserving it is a plain server that takes so many users at once.
type Superserver struct {
	crowd    *scenario.Crowd
	settings *scenario.Pseudoserving
	digests  []Digest

	freeSlots, contractSlots int // not in use
	pools                    map[poolKey]*pool
	contracts                []*contract // by ContractID, from 1
	waiting, willing         queue       // all who wait; those of them who accept a contract
}

// NewSuperserver serves the crowd's files, whose digests these are.
func NewSuperserver(c *scenario.Crowd, digests []Digest) *Superserver {
	s := &Superserver{crowd: c, settings: c.Pseudoserving, digests: digests, freeSlots: c.Concurrency, pools: map[poolKey]*pool{}}
	if s.settings != nil {
		s.contractSlots = s.settings.Concurrency
	}
	return s
}

// ServerDelay is how long the server works on this user's Request before it decides.
func ServerDelay(sc *scenario.Scenario, user string) time.Duration {
	return sc.Origin.Delay.Draw(sc.SurrogateKey().With("delay").With(user))
}

// Request decides a call as in the paper's Figure 1. The numbers in the comments
// are that figure's steps.
func (s *Superserver) Request(now time.Duration, c *Call) {
	willing, owed := false, false
	if s.settings != nil {
		if s.crowd.Files[c.File].Size <= s.settings.SmallFile { // 1
			s.answer(c, Answer{Verdict: Send})
			return
		}
		owed = s.cancelReferral(c.Failed)
		c.pool = s.poolOf(c.Request)
		c.serve = c.pool.requested(now, s.settings)
		willing = c.serve == 0 || c.Offer.Serve >= c.serve && c.Offer.HoldingTime >= s.settings.HoldingTime
	}
	if willing {
		if peer := c.pool.takeStandby(now); peer != nil { // 3, 4
			s.refer(now, c, peer)
			return
		}
	}
	switch {
	case willing && s.contractSlots > 0: // 5 to 7
		s.send(now, c, &s.contractSlots)
	case s.freeSlots > 0: // 8 to 10
		s.send(now, c, &s.freeSlots)
	case owed || s.settings != nil && s.settings.Waiting:
		if s.waiting.add(c); willing {
			s.willing.add(c)
			c.pool.waiting.add(c)
		}
	default: // 11
		s.answer(c, Answer{Verdict: RetryLater})
	}
}

// Hangup ends a call, and gives its slot to whoever has waited longest.
func (s *Superserver) Hangup(now time.Duration, c *Call) {
	slots := c.slots
	if c.slots, c.settled = nil, true; slots == nil {
		return
	}
	*slots++
	queue := &s.waiting
	if slots == &s.contractSlots {
		queue = &s.willing
	}
	if next := queue.take(); next != nil {
		s.send(now, next, slots)
	}
}

// Report takes a peer's word that it is ready.
func (s *Superserver) Report(now time.Duration, r Report) Assignment {
	k := s.contract(r.Contract)
	if k == nil || k.left == 0 || k.state == standingBy {
		return Assignment{Released: true}
	}
	k.pool.reported(now, k, r.Peer)
	if c := k.pool.waiting.take(); c != nil {
		s.refer(now, c, k)
		return Assignment{}
	}
	if !k.pool.standBy(now, k, s.settings.Standby) {
		return Assignment{Released: true}
	}
	return Assignment{Hold: k.hold}
}

func (s *Superserver) send(now time.Duration, c *Call, slots *int) {
	*slots--
	c.slots = slots
	a := Answer{Verdict: Send}
	if slots == &s.contractSlots {
		a.Contract, a.Serve = s.sign(now, c, nil), c.serve
	}
	s.answer(c, a)
}

func (s *Superserver) refer(now time.Duration, c *Call, peer *contract) {
	peer.pool.expect(now, peer, peer.left-1)
	s.answer(c, Answer{Verdict: Refer, Contract: s.sign(now, c, peer), Serve: c.serve, Peer: peer.peer})
}

func (s *Superserver) answer(c *Call, a Answer) {
	c.settled, a.Digest = true, s.digests[c.File]
	c.Reply(a)
}

func (s *Superserver) sign(now time.Duration, c *Call, source *contract) ContractID {
	k := &contract{pool: c.pool, source: source, left: c.serve, hold: s.settings.HoldingTime}
	c.pool.expect(now, k, k.left)
	s.contracts = append(s.contracts, k)
	return ContractID(len(s.contracts))
}

// cancelReferral ends the contracts on both sides of a referral that failed.
// Its user is owed the file, and so waits in line when others must retry.
func (s *Superserver) cancelReferral(id ContractID) (owed bool) {
	k := s.contract(id)
	if k == nil || k.source == nil {
		return false
	}
	k.source.end()
	k.end()
	k.source = nil
	return true
}

func (s *Superserver) contract(id ContractID) *contract {
	if id < 1 || int(id) > len(s.contracts) {
		return nil
	}
	return s.contracts[id-1]
}

func (s *Superserver) poolOf(a Request) *pool {
	key := poolKey{a.File, a.Cluster}
	if s.pools[key] == nil {
		s.pools[key] = &pool{}
	}
	return s.pools[key]
}

// queue is calls in order of arrival. A call may be in several queues at once,
// so one that has been settled is skipped when it reaches the front.
type queue []*Call

func (l *queue) add(c *Call) { *l = append(*l, c) }

// take gives the first call that still waits, or nil.
func (l *queue) take() *Call {
	for len(*l) > 0 {
		c := (*l)[0]
		if *l = (*l)[1:]; !c.settled {
			return c
		}
	}
	return nil
}
