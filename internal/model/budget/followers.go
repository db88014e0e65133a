package budget

import "slices"

// followers counts what clients asked for on one kind of occasion: the pages that
// came after a page, or the objects that came with it.
type followers struct {
	occasions float64
	list      []follower // commonest first
}

type follower struct {
	id      id
	count   float64
	excused float64 // occasions on which the client had it already, or it may not have existed
}

// limits bound a list of followers.
type limits struct {
	length int     // a full list loses its rarest quarter, so that newcomers have time to prove themselves
	memory float64 // occasions at which the counts are halved, to follow a changing site
	grace  float64 // earlier occasions that count against a newcomer, which may be new to the site
}

var (
	pageLimits   = limits{length: 48, memory: 1000, grace: 80}
	objectLimits = limits{length: 96, memory: 64, grace: 4}
)

// chances is the number of occasions on which f could have been asked for.
func (s *followers) chances(f follower) float64 { return max(s.occasions-f.excused, f.count) }

// share is how often f was asked for when it could have been, less a little for scant evidence.
func (s *followers) share(f follower) float64 { return f.count / (s.chances(f) + 0.5) }

// find gives a count of zero for one that is not listed.
func (s *followers) find(of id) (f follower, place int) {
	for i := range s.list {
		if s.list[i].id == of {
			return s.list[i], i
		}
	}
	return follower{}, -1
}

func (s *followers) add(of id, count float64, l limits) {
	_, i := s.find(of)
	if i < 0 {
		if i = len(s.list); i >= l.length {
			i = l.length - l.length/4
		}
		s.list = append(s.list[:i], follower{id: of, excused: max(s.occasions-l.grace, 0)})
	}
	s.list[i].count += count
	for ; i > 0 && s.list[i-1].count <= s.list[i].count; i-- {
		s.list[i-1], s.list[i] = s.list[i], s.list[i-1]
	}
}

// occur counts an occasion.
func (s *followers) occur(l limits) {
	if s.occasions >= l.memory {
		s.halve()
	}
	s.occasions++
}

func (s *followers) halve() {
	const forgotten = 0.02
	s.occasions /= 2
	for i := range s.list {
		s.list[i].count /= 2
		s.list[i].excused /= 2
	}
	s.list = slices.DeleteFunc(s.list, func(f follower) bool { return f.count < forgotten })
}
