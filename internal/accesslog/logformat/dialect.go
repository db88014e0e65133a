package logformat

import (
	"math/bits"
	"strings"
)

// Most formats are data. A dialect says what one program calls its fields. If
// the program writes the names into its log (as JSON keys, column names or
// key=value pairs), a few of them give it away, and the general reader of that
// kind of log does the rest. If it writes bare values, the dialect lists its
// layouts.

// dialect is one program's way of logging.
type dialect struct {
	format string
	// marks are names that show a log to be this program's. Any one will do, and
	// "a+b" needs both. If several dialects fit, the one that needs most names wins.
	marks string
	// names has the fields that the usual names lack or would get wrong. A key is
	// one or more names with spaces between them. A nil field is not used.
	names map[string]*field
	// layouts are tried in order, in any syntax that a user could paste.
	layouts []string
	// finish, if set, does what names cannot say. It may give a reason why the line is no request.
	finish func(e *Entry) Reason

	masks []uint64 // one for each of marks
}

// name is what a field's name means.
type name struct {
	usual *field
	own   map[*dialect]*field // where a dialect differs
	mark  uint64              // its bit, if it is a dialect's mark
}

var (
	dialects  []*dialect
	markCount int
)

// registerDialect adds a format. Call it from init.
func registerDialect(d dialect) {
	for spellings, f := range d.names {
		for spelling := range strings.FieldsSeq(spellings) {
			n := addName(spelling)
			if n.own == nil {
				n.own = map[*dialect]*field{}
			}
			n.own[&d] = f
		}
	}
	for mark := range strings.FieldsSeq(d.marks) {
		var mask uint64
		for spelling := range strings.SplitSeq(mark, "+") {
			mask |= addName(spelling).markBit()
		}
		d.masks = append(d.masks, mask)
	}
	dialects = append(dialects, &d)
	if d.layouts != nil {
		register(builtInLayouts(&d).cut)
	}
}

func addName(spelling string) *name {
	plain := plainName(spelling)
	if knownNames[plain] == nil {
		knownNames[plain] = &name{}
	}
	return knownNames[plain]
}

func (n *name) markBit() uint64 {
	if n.mark == 0 {
		if markCount == 64 {
			panic("logformat: the dialects have more than 64 marks")
		}
		n.mark = 1 << markCount
		markCount++
	}
	return n.mark
}

// in gives the field that a name stands for in a dialect. Either may be nil.
func (n *name) in(d *dialect) *field {
	if n == nil {
		return nil
	}
	if f, differs := n.own[d]; differs {
		return f
	}
	return n.usual
}

// dialectOf gives the dialect that some marks show, or nil.
func dialectOf(marks uint64) (best *dialect) {
	if marks == 0 {
		return nil
	}
	most := 0
	for _, d := range dialects {
		for _, mask := range d.masks {
			if n := bits.OnesCount64(mask); marks&mask == mask && n > most {
				best, most = d, n
			}
		}
	}
	return best
}

// pair is a value with its name.
type pair struct {
	name  *name
	label string // the name as the log spells it
	value string
}

// maxPairs is how many fields of known names a line may have. Later ones are not read.
const maxPairs = 64

// pairs gathers a line's named values, since their meaning depends on which other names it has.
type pairs struct {
	list  [maxPairs]pair
	count int
	marks uint64
}

func (p *pairs) add(n *name, label, value string) {
	if n != nil && p.count < maxPairs {
		p.list[p.count] = pair{n, label, value}
		p.count++
		p.marks |= n.mark
	}
}

// setPairs sets the fields of a line, and gives its dialect or nil.
func (e *Entry) setPairs(p *pairs, decode func(string) string) *dialect {
	d := dialectOf(p.marks)
	for _, pair := range p.list[:p.count] {
		if f := pair.name.in(d); f != nil {
			e.setNamed(pair.label, f, trimSpace(decode(pair.value)))
		}
	}
	return d
}

// columnsOf gives the fields of a table's column names, and its dialect or nil.
func columnsOf(labels []string, m *mapping) ([]*field, *dialect) {
	names := make([]*name, len(labels))
	var marks uint64
	for i, label := range labels {
		if names[i] = m.lookUp(appendPlain(nil, label)); names[i] != nil {
			marks |= names[i].mark
		}
	}
	d, columns := dialectOf(marks), make([]*field, len(labels))
	for i, n := range names {
		columns[i] = n.in(d)
	}
	return columns, d
}

// finishNamed ends a line whose fields were set by name. Its format is called generic if d is nil.
func (e *Entry) finishNamed(d *dialect, generic string) Reason {
	if d == nil {
		e.Kind.Format = generic
		e.settleRequestTime()
	} else if e.Kind.Format = d.format; d.finish != nil {
		if why := d.finish(e); why != "" {
			return why
		}
	}
	if e.from[timeSlot] == nil && e.from[dateSlot] == nil || !e.hasURL() {
		return Unknown
	}
	return ""
}

func (e *Entry) hasURL() bool { return e.from[targetSlot] != nil || e.from[requestSlot] != nil }

// looksLikeRequest tells a request from the many messages that also have a time and a path.
func (e *Entry) looksLikeRequest() bool {
	return e.from[statusSlot] != nil || e.from[methodSlot] != nil || e.from[requestSlot] != nil && e.from[targetSlot] != nil || e.Mapped != 0
}

// settleRequestTime reads request_time. In nginx it is the time taken, and shows
// that the line's time is the end. In a log with no other time, it is the start.
func (e *Entry) settleRequestTime() {
	switch {
	case e.from[elapsedSlot] != nginxElapsed:
	case e.from[timeSlot] == nil && e.from[dateSlot] == nil:
		e.move(elapsedSlot, startTime)
	case e.from[timeSlot] == someTime:
		e.from[timeSlot] = endTime
	}
}
