package logformat

import (
	"cmp"
	"fmt"
	"strconv"
	"time"
)

// Reading is one thing that was read from a line.
type Reading struct {
	Meaning string // such as "client"
	Name    string // the log's or the layout's name for it; empty if it is known by its place
	Value   string // as it was understood
}

// The meanings that depend on the whole log.
const (
	PathMeaning      = "path"
	ClientMeaning    = "client"
	ForwardedMeaning = "forwarded for"
)

// Explain says what is read from a line that Scan has just taken for a request.
func (s Scanner) Explain(line string) []Reading {
	var e Entry
	s.labels = new([slots]string)
	if s.Scan(line, &e) != "" {
		return nil
	}
	return e.Readings()
}

// Readings lists what e has, for a person to check against its line.
func (e *Entry) Readings() (all []Reading) {
	add := func(meaning, value string, from ...slot) {
		r := Reading{Meaning: meaning, Value: value}
		for _, s := range from {
			if label := e.label(s); label != "" && e.text[s] != "" && r.Name != "" {
				r.Name += ", " + label
			} else if e.text[s] != "" {
				r.Name += label
			}
		}
		if value != "" {
			all = append(all, r)
		}
	}
	either := func(first, second slot) slot {
		if e.text[first] != "" {
			return first
		}
		return second
	}
	add([...]string{StartOrEnd: "time", AtStart: "start", AtEnd: "end"}[e.Kind.Stamp],
		time.Unix(0, e.Written).UTC().Format("2006-01-02 15:04:05.999999 UTC"), dateSlot, timeSlot)
	if e.Kind.Timed {
		add("time taken", e.Elapsed.String(), elapsedSlot)
	}
	add(ClientMeaning, e.Client, either(clientSlot, forwardedSlot))
	if e.Forwarded != e.Client {
		add(ForwardedMeaning, e.Forwarded, forwardedSlot)
	}
	add("method", e.Method, either(methodSlot, requestSlot))
	add("host", e.Host, either(hostSlot, either(targetSlot, requestSlot)))
	add(PathMeaning, e.Path, either(targetSlot, requestSlot), querySlot)
	if !e.Kind.NoStatus {
		add("status", strconv.Itoa(e.Status), statusSlot)
	}
	switch size := fmt.Sprintf("%d bytes", int64(e.Logged)); {
	case e.SizeLeft:
	case e.Kind.Sizing == BodyOnly:
		add("body", size, bodySlot)
	case e.Kind.Sizing == WithHeaders:
		add("size", size+" with headers", sizeSlot)
	default:
		add("size", size, sizeSlot)
	}
	add("content type", e.ContentType, typeSlot)
	add("referer", e.Referer, refererSlot)
	add("user agent", e.UserAgent, agentSlot)
	add("cache", cmp.Or([...]string{CacheHit: "hit", CacheMiss: "miss"}[e.Cache], e.text[cacheSlot]), cacheSlot)
	if e.ServerDelay > 0 {
		add("first byte", e.ServerDelay.String(), delaySlot)
	}
	return all
}
