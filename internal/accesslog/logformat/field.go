package logformat

import "time"

// slot is a thing that a line can tell of a request.
type slot uint8

const (
	timeSlot     slot = iota // date and time, or the time of day if dateSlot is set
	dateSlot                 // the date alone
	fractionSlot             // of the second
	zoneSlot
	elapsedSlot
	clientSlot
	forwardedSlot
	requestSlot // "GET /a HTTP/1.1"
	methodSlot
	targetSlot
	querySlot
	hostSlot
	statusSlot
	sizeSlot
	bodySlot
	typeSlot // it and those after it are details, which a line can do without
	refererSlot
	agentSlot
	purposeSlot
	resultSlot // a proxy's word for what it did
	modifiedSlot
	delaySlot
	cacheControlSlot
	cacheableSlot
	abortedSlot
	prefetchSlot
	loggerSlot // who wrote the line
	slots
)

// field is one way of logging a slot.
type field struct {
	slot   slot
	rank   int8          // of two fields for one slot, the higher wins
	unit   time.Duration // of a bare number; 0 if the field does not say
	stamp  Stamp
	utc    bool   // a time without a zone is known to be UTC
	layout string // of a time, for package time; empty tries the usual forms
	sizing Sizing
}

// The fields that many formats have.
var (
	someTime  = &field{slot: timeSlot}
	startTime = &field{slot: timeSlot, stamp: AtStart, rank: 2}
	endTime   = &field{slot: timeSlot, stamp: AtEnd}
	exactEnd  = &field{slot: timeSlot, stamp: AtEnd, rank: 1}
	date      = &field{slot: dateSlot}

	seconds      = &field{slot: elapsedSlot, unit: time.Second, rank: 1}
	milliseconds = &field{slot: elapsedSlot, unit: time.Millisecond, rank: 2}
	microseconds = &field{slot: elapsedSlot, unit: time.Microsecond, rank: 3}
	nanoseconds  = &field{slot: elapsedSlot, unit: time.Nanosecond, rank: 4}

	client      = &field{slot: clientSlot}
	otherClient = &field{slot: clientSlot, rank: -1}
	forwarded   = &field{slot: forwardedSlot}

	requestLine = &field{slot: requestSlot}
	method      = &field{slot: methodSlot}
	target      = &field{slot: targetSlot, rank: 1}
	pathOnly    = &field{slot: targetSlot}
	query       = &field{slot: querySlot}
	host        = &field{slot: hostSlot}
	serverName  = &field{slot: hostSlot, rank: -1}

	status      = &field{slot: statusSlot}
	firstStatus = &field{slot: statusSlot, rank: -1} // before the server's last word
	someSize    = &field{slot: sizeSlot, rank: -1}
	sentSize    = &field{slot: sizeSlot, sizing: WithHeaders}
	bodySize    = &field{slot: bodySlot}

	contentType  = &field{slot: typeSlot}
	referer      = &field{slot: refererSlot}
	userAgent    = &field{slot: agentSlot}
	purpose      = &field{slot: purposeSlot}
	result       = &field{slot: resultSlot}
	lastModified = &field{slot: modifiedSlot}
	serverDelay  = &field{slot: delaySlot, unit: time.Millisecond}
	cacheControl = &field{slot: cacheControlSlot}
	cacheable    = &field{slot: cacheableSlot}
	aborted      = &field{slot: abortedSlot}
	prefetched   = &field{slot: prefetchSlot}
)

// requestHeaders and replyHeaders are the headers that matter, by plainName.
var (
	requestHeaders = map[string]*field{
		"host": host, "referer": referer, "referrer": referer, "useragent": userAgent,
		"xforwardedfor": forwarded, "xrealip": {slot: forwardedSlot, rank: -1},
		"cfconnectingip": {slot: forwardedSlot, rank: 1}, "trueclientip": {slot: forwardedSlot, rank: 1},
		"secpurpose": purpose, "purpose": purpose, "xmoz": purpose, "xpurpose": purpose,
		"xsecpurpose": purpose, "nextrouterprefetch": prefetched, "xmiddlewareprefetch": prefetched, "hxpreloaded": prefetched, // of frameworks
	}
	replyHeaders = map[string]*field{"contenttype": contentType, "lastmodified": lastModified, "cachecontrol": cacheControl}
)

// set records a field's text. A nil field is one that does not matter.
func (e *Entry) set(f *field, text string) {
	if f == nil {
		return
	}
	if text == "-" {
		text = ""
	}
	if old := e.from[f.slot]; old == nil || e.text[f.slot] == "" && (text != "" || f.rank > old.rank) || text != "" && f.rank > old.rank {
		e.text[f.slot], e.from[f.slot] = text, f
	}
}

// retype takes what was set as one field for another, once the format is known.
func (e *Entry) retype(from, to *field) {
	if e.from[from.slot] == from {
		text := e.text[from.slot]
		e.text[from.slot], e.from[from.slot] = "", nil
		e.set(to, text)
	}
}

// appendPlain adds a name in lower case and without punctuation, so that
// User-Agent, user_agent and userAgent are one.
func appendPlain(plain []byte, name string) []byte {
	for i := range len(name) {
		if c := name[i]; isLetter(c) {
			plain = append(plain, c|0x20)
		} else if isDigit(c) {
			plain = append(plain, c)
		}
	}
	return plain
}

func plainName(name string) string { return string(appendPlain(nil, name)) }
