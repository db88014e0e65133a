package pseudoserve

// A user who gets the file under a contract owes some uploads to later users.
// The superserver tracks each contract through three states. It is transferring
// while its user is downloading or uploading. It is standing by once the user
// has reported that it is free to serve. It is written off when it is used up,
// or its user has been silent for too long. The uploads still owed under
// contracts that are not written off are the pool's supply. The adaptive policy
// asks more of new users when that supply is low, and less when it is high.

import (
	"math"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// contract is the superserver's record of what one user owes.
type contract struct {
	pool   *pool
	source *contract // the peer to which its user was referred
	peer   Peer
	left   int           // users still to be referred to it
	hold   time.Duration // holding time left; it runs down only while standing by
	state  contractState
	since  time.Duration // when it entered that state
}

type contractState uint8

const (
	writtenOff   contractState = iota // not counted on
	transferring                      // its report is expected when the file has moved
	standingBy
)

// enter changes the contract's state and its uploads left, and keeps pool.owed in step.
func (k *contract) enter(now time.Duration, state contractState, left int) {
	if k.state != writtenOff {
		k.pool.owed -= k.left
	}
	if k.state, k.since, k.left = state, now, left; state != writtenOff {
		k.pool.owed += left
	}
}

func (k *contract) end() { k.enter(k.since, writtenOff, 0) }

type poolKey struct{ file, cluster int }

// pool is the peers of one file in one cluster.
type pool struct {
	standby []*contract // longest waiting first; ended ones are removed lazily
	waiting queue

	// For the adaptive policy:
	owed     int             // uploads that are counted on
	transfer time.Duration   // moving mean, from an answer to the report after it; 0 until one is seen
	requests []time.Duration // when each arrived, over the last transfer time
	expected []expectation   // oldest first
}

type expectation struct {
	contract *contract
	since    time.Duration
}

// requested notes a request, and returns how many users its contract would have
// it serve. The adaptive policy is that of the paper's section III-C: the
// pool should be the request rate times the download time. Requests are
// random, so we keep it one to three standard deviations above that.
func (p *pool) requested(now time.Duration, settings *scenario.Pseudoserving) (serve int) {
	p.forget(now)
	if settings.Policy == scenario.FixedPolicy {
		return settings.Serve
	}
	p.requests = append(p.requests, now)
	need, owed := float64(len(p.requests)), float64(p.owed)
	switch deviation := math.Sqrt(need); {
	case owed < need+deviation:
		return settings.Serve
	case owed < need+3*deviation:
		return 1
	}
	return 0
}

// forget drops old requests. It writes off peers that have stood by for their
// whole holding time, and those whose report is overdue by a whole transfer time.
func (p *pool) forget(now time.Duration) {
	for len(p.standby) > 0 && p.lapsed(now, p.standby[0]) {
		p.standby = p.standby[1:]
	}
	if p.transfer == 0 {
		return
	}
	for len(p.requests) > 0 && now-p.requests[0] > p.transfer {
		p.requests = p.requests[1:]
	}
	for len(p.expected) > 0 && now-p.expected[0].since > 2*p.transfer {
		if k := p.expected[0].contract; k.state == transferring && k.since == p.expected[0].since {
			k.enter(k.since, writtenOff, k.left)
		}
		p.expected = p.expected[1:]
	}
}

// lapsed ends k if its holding time is up, and reports whether it no longer stands by.
func (p *pool) lapsed(now time.Duration, k *contract) bool {
	if k.state == standingBy && now-k.since > k.hold {
		k.end()
	}
	return k.state != standingBy
}

// expect notes that k's user has begun a transfer, after which it will owe so many uploads.
func (p *pool) expect(now time.Duration, k *contract, left int) {
	k.enter(now, transferring, left)
	p.expected = append(p.expected, expectation{k, now})
}

func (p *pool) reported(now time.Duration, k *contract, peer Peer) {
	const smoothing = 8
	if k.peer = peer; p.transfer == 0 {
		p.transfer = now - k.since
	}
	p.transfer += (now - k.since - p.transfer) / smoothing
}

// standBy adds k to the peers that stand by, or ends it and returns false if
// there are limit of them already. A limit of 0 is no limit.
func (p *pool) standBy(now time.Duration, k *contract, limit int) bool {
	if limit > 0 && len(p.standby) >= limit {
		if p.standby = slices.DeleteFunc(p.standby, func(k *contract) bool { return p.lapsed(now, k) }); len(p.standby) >= limit {
			k.end()
			return false
		}
	}
	k.enter(now, standingBy, k.left)
	p.standby = append(p.standby, k)
	return true
}

// takeStandby gives the peer that has stood by longest, or nil.
func (p *pool) takeStandby(now time.Duration) *contract {
	for len(p.standby) > 0 {
		k := p.standby[0]
		if p.standby = p.standby[1:]; !p.lapsed(now, k) {
			k.hold -= now - k.since
			return k
		}
	}
	return nil
}
