package predictor

import (
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/model/random"
)

const (
	maxFollowers    = 48   // pages remembered for one situation
	situationMemory = 1000 // occasions at which its counts are halved
	situationGrace  = 80   // earlier occasions that count against a new follower
)

// followers counts what clients asked for on some kind of occasion. A client
// that holds an object never asks for it, so each follower is judged only by
// the occasions on which it was lacking.
type followers struct {
	total float32
	list  []follower // commonest first
}

type follower struct {
	to    id
	count float32
	held  float32 // occasions on which the client had it already, or it may not have existed
	size  float32 // of an embedded object, kept here to spare a visit to its row
}

// chances is the number of occasions on which f could have been asked for.
func (s *followers) chances(f *follower) float32 { return max(s.total-f.held, f.count) }

// add raises a follower's count. A list of limit entries first loses its
// rarest quarter, so that newcomers have time to prove themselves. One may
// be new to the site, so only grace earlier occasions count against it.
func (s *followers) add(to id, weight float32, limit int, grace float32) *follower {
	i := s.index(to)
	if i < 0 {
		if i = len(s.list); i >= limit {
			i = limit - limit/4
		}
		s.list = append(s.list[:i], follower{to: to, held: max(s.total-grace, 0)})
	}
	raised := s.list[i]
	raised.count += weight
	for ; i > 0 && s.list[i-1].count <= raised.count; i-- {
		s.list[i] = s.list[i-1]
	}
	s.list[i] = raised
	return &s.list[i]
}

func (s *followers) index(to id) int {
	for i := range s.list {
		if s.list[i].to == to {
			return i
		}
	}
	return -1
}

// occur counts an occasion. Halving a busy list lets it follow a changing site.
func (s *followers) occur(memory float32) {
	if s.total >= memory {
		s.halve()
	}
	s.total++
}

func (s *followers) halve() {
	s.total /= 2
	for i := range s.list {
		s.list[i].count /= 2
		s.list[i].held /= 2
	}
	s.list = slices.DeleteFunc(s.list, func(f follower) bool { return f.count < forgotten/4 })
}

// situation is the hash of a context in which a page is viewed.
type situation = random.Key

// The kinds of situation that each page view is in.
const (
	anywhere  = iota // every view: what is popular now
	inFolder         // the page's folder, or its path if it has a query
	pastPage         // the page before alone, whose links a user goes back to
	onPage           // the page
	afterPair        // the page, and the one before it
	kinds
)

// situations gives zero for those that do not apply.
func (p *position) situations() (keys [kinds]situation) {
	keys[anywhere], keys[inFolder], keys[onPage] = 1, p.folder.Nth(inFolder), p.page.Nth(onPage)
	if p.previous != 0 {
		keys[afterPair], keys[pastPage] = (p.page.Nth(afterPair) ^ p.previous).Nth(afterPair), p.previous.Nth(pastPage)
	}
	return keys
}
