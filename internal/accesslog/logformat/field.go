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
	cacheSlot  // whether a cache answered
	repeatSlot // a request's ID, where one request can have several lines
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
	decode func(string) string // undoes the log's own escapes, if it has any
	mapped uint32              // its bit of Entry.Mapped, if the user named it
}

// ranked gives a copy of f with another rank.
func (f field) ranked(rank int8) *field {
	f.rank = rank
	return &f
}

// decoded gives a copy of f whose text goes through decode.
func (f field) decoded(decode func(string) string) *field {
	f.decode = decode
	return &f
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
	// someAddress is an address that the log does not name. The whole log shows whether it is the visitor's.
	someAddress = &field{slot: forwardedSlot, rank: -2}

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
	delaySeconds = &field{slot: delaySlot, unit: time.Second} // to the reply's first byte
	delayMillis  = &field{slot: delaySlot, unit: time.Millisecond}
	delayMicros  = &field{slot: delaySlot, unit: time.Microsecond}
	cacheStatus  = &field{slot: cacheSlot}
	logger       = &field{slot: loggerSlot}
	cacheControl = &field{slot: cacheControlSlot}
	cacheable    = &field{slot: cacheableSlot}
	aborted      = &field{slot: abortedSlot}
	prefetched   = &field{slot: prefetchSlot}
)

// requestHeaders and replyHeaders are the headers that matter, by plainName.
var (
	lastHop    = forwarded.ranked(-1) // the nearest proxy's own client, which may be another proxy
	edgeClient = forwarded.ranked(1)  // a CDN sets it, so a visitor cannot

	requestHeaders = map[string]*field{
		"host": host, "referer": referer, "referrer": referer, "useragent": userAgent,
		"xforwardedfor": forwarded, "forwarded": forwarded.decoded(forwardedFor),
		"xrealip": lastHop, "xclientip": lastHop, "xclusterclientip": lastHop, "xenvoyexternaladdress": lastHop, "flyclientip": lastHop,
		"cfconnectingip": edgeClient, "trueclientip": edgeClient, "fastlyclientip": edgeClient, "xazureclientip": edgeClient,
		"doconnectingip": edgeClient, "incapclientip": edgeClient, "xsucuriclientip": edgeClient, "xoriginalforwardedfor": edgeClient,
		"cloudfrontvieweraddress": edgeClient.decoded(withoutPort),
		"secpurpose":              purpose, "purpose": purpose, "xmoz": purpose, "xpurpose": purpose,
		"xsecpurpose": purpose, "nextrouterprefetch": prefetched, "xmiddlewareprefetch": prefetched, "hxpreloaded": prefetched, // of frameworks
	}
	replyHeaders = map[string]*field{
		"contenttype": contentType, "lastmodified": lastModified, "cachecontrol": cacheControl,
		"xcache": cacheStatus.ranked(-1), "xcachestatus": cacheStatus.ranked(-1), "cfcachestatus": cacheStatus.ranked(-1),
	}
)

// set records a field's text, unless a better field has filled its slot. A nil field is one that does not matter.
func (e *Entry) set(f *field, text string) (taken bool) {
	if f == nil {
		return false
	}
	if text == "-" {
		text = ""
	}
	old := e.from[f.slot]
	if taken = old == nil || e.text[f.slot] == "" && (text != "" || f.rank > old.rank) || text != "" && f.rank > old.rank; taken {
		e.text[f.slot], e.from[f.slot] = text, f
	}
	return taken
}

// setNamed is set for a field that the log or its layout calls label.
func (e *Entry) setNamed(label string, f *field, text string) {
	if f == nil {
		return
	}
	if f.decode != nil {
		text = f.decode(text)
	}
	if e.Mapped |= f.mapped; e.set(f, text) && e.labels != nil {
		e.labels[f.slot] = label
	}
}

// move takes what was set in a slot for another field.
func (e *Entry) move(from slot, to *field) {
	text, label := e.text[from], e.label(from)
	e.text[from], e.from[from] = "", nil
	e.setNamed(label, to, text)
}

// label is the log's name for what is in a slot. It is known only while a line is explained.
func (e *Entry) label(s slot) string {
	if e.labels == nil {
		return ""
	}
	return e.labels[s]
}
