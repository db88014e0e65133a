package predictor

// holding is where one object stands with one client.
type holding struct {
	state   holdingState
	role    role    // for what it was offered; held: asPage if it was viewed
	told    bool    // prefetched as an object: a witness will tell of its use
	step    int32   // held: of the view that wanted it; listed: of its view; dormant: the views so far
	chance  float32 // offered, prefetched: that it will be used
	worth   float32 // prefetched: the bytes that its use would spare
	guessed float32 // the share of it booked as used on a guess
}

type holdingState uint8

const (
	lacking    holdingState = iota
	dormant                 // hinted with a prefetched page, so fetched only if that is used
	listed                  // hinted with the current page
	prefetched              // and not known to have been used
	held
)

type role uint8

const (
	asObject role = iota
	asPage
	asWitness
)

// maxHoldings is the most slots of one client. When they are two thirds full
// all is forgotten, which costs only needless hints.
const maxHoldings = 1024

// holdings is a hash table of one client's objects. A map would take several
// dependent reads of cold memory for each of the many that a plan asks about.
type holdings struct {
	slots  []heldObject // a power of two
	used   int
	filter [8]uint64 // a bit for each object, which spares most reads
}

type heldObject struct {
	object id
	holding
}

// slot gives an object's slot, or the free one that it would take.
func (t *holdings) slot(object id) *heldObject {
	for i := object.slot * 0x9e3779b1 >> 20; ; i++ {
		if s := &t.slots[i&uint32(len(t.slots)-1)]; s.object == object || s.object == (id{}) {
			return s
		}
	}
}

func (t *holdings) holding(object id) holding {
	if t.filter[object.slot/64%8]&(1<<(object.slot%64)) == 0 {
		return holding{}
	}
	return t.slot(object).holding
}

func (t *holdings) set(object id, h holding) {
	t.reserve(1)
	s := t.slot(object)
	if s.object != object {
		t.used++
		t.filter[object.slot/64%8] |= 1 << (object.slot % 64)
	}
	*s = heldObject{object, h}
}

// reserve makes room for a few more objects.
func (t *holdings) reserve(more int) {
	if 3*(t.used+more) <= 2*len(t.slots) {
		return
	}
	old := t.slots
	*t = holdings{slots: make([]heldObject, min(max(2*len(old), 16), maxHoldings))}
	for _, s := range old {
		if s.state != lacking && len(old) < maxHoldings {
			t.set(s.object, s.holding)
		}
	}
}
