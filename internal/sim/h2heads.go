package sim

// The size of a head in HTTP/2 depends on its text, so these heads are spelt out.
// Most of a response's fields are the same each time that its object is sent. They
// are spelt once, by the code that the live origin uses, and then remembered.

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/model/intermediary"
	"github.com/prefetchlab/prefetchlab/internal/model/request"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxOriginHeads bounds the heads that are remembered.
const maxOriginHeads = 1 << 13

const day = 24 * time.Hour

// h2Heads is what a run keeps in order to spell heads.
type h2Heads struct {
	fields request.Fields // memory for the head that is being measured

	byObject [][2]*originHead // its latest 200, and its latest of any other status
	kept     int              // how many heads byObject has

	date     time.Duration // the latest that was spelt
	dateText string
	midnight time.Duration // at which its day began
}

// originHead is the fields that the origin gives a response, and all that they depend on but the date.
type originHead struct {
	reply  content.Reply
	status int
	body   unit.Bytes
	copied bool // as in trail

	fields request.Fields
	date   int // the index of Date among them
}

func (r *run) h2RequestBytes(c *conn, q *request.Request) unit.Bytes {
	fields := &r.heads.fields
	*fields = (*fields)[:0]
	q.EachField(fields.Add)
	return c.requests.RequestWith(q, *fields)
}

// h2ResponseBytes is what x's response takes beyond its body.
func (r *run) h2ResponseBytes(x *exchange) unit.Bytes {
	origin, fields := r.originHead(x), &r.heads.fields
	*fields = append((*fields)[:0], origin.fields...)
	(*fields)[origin.date].Value = r.dateText(x.date)
	hint.EachField(x.hints, fields.Add)
	for range x.relays {
		fields.Add("Via", "1.1 "+intermediary.Name)
	}
	if t := x.trail; t != nil {
		for _, status := range t.statuses {
			fields.Add("Cache-Status", intermediary.Name+status)
		}
		if t.aged {
			fields.Set("Age", t.ageField())
		}
	}
	return x.conn.responses.ResponseWith(x.status, *fields, x.body)
}

func (r *run) originHead(x *exchange) *originHead {
	h, copied := &r.heads, x.trail != nil && x.trail.copied
	for int(x.object) >= len(h.byObject) {
		h.byObject = append(h.byObject, [2]*originHead{})
	}
	known := &h.byObject[x.object][0]
	if x.status != http.StatusOK {
		known = &h.byObject[x.object][1]
	}
	if head := *known; head != nil && head.reply == x.reply && head.status == x.status && head.body == x.body && head.copied == copied {
		return head
	}
	if *known == nil {
		h.kept++
	}
	if h.kept > maxOriginHeads {
		clear(h.byObject)
		h.kept = 1
	}
	fields := request.FieldsOf(r.originHeader(x, copied))
	date := slices.IndexFunc(fields, func(f request.Field) bool { return f.Name == "Date" })
	*known = &originHead{reply: x.reply, status: x.status, body: x.body, copied: copied, fields: fields, date: date}
	return *known
}

func (r *run) originHeader(x *exchange, copied bool) http.Header {
	h := make(http.Header, 8)
	r.site.SetHeader(h, x.reply, r.workload.Start.Add(x.date))
	switch {
	case x.status == http.StatusNotModified && copied:
		cache.TrimForNotModified(h)
	case x.status == http.StatusNotModified:
		content.TrimAsOrigin(h)
	case x.status == http.StatusPartialContent:
		h.Set("Content-Length", strconv.FormatInt(int64(x.body), 10))
		h.Set("Content-Range", "bytes 0-"+strconv.FormatInt(int64(x.body-1), 10)+"/"+strconv.FormatInt(int64(x.reply.Size), 10))
	}
	return h
}

// dateText spells a Date. The day's part of it is spelt once, since formatting a time is slow.
func (r *run) dateText(date time.Duration) string {
	h := &r.heads
	if date == h.date && h.dateText != "" {
		return h.dateText
	}
	if date < h.midnight || date >= h.midnight+day || h.dateText == "" {
		at := r.workload.Start.Add(date).UTC()
		h.midnight, h.dateText = date-at.Sub(at.Truncate(day)), at.Format(http.TimeFormat)
	}
	text := append(make([]byte, 0, len(http.TimeFormat)), h.dateText...)
	clock, seconds := text[len(text)-len("15:04:05 GMT"):], int((date-h.midnight)/time.Second)
	for i, n := range [...]int{seconds / 3600, seconds / 60 % 60, seconds % 60} {
		clock[3*i], clock[3*i+1] = byte('0'+n/10), byte('0'+n%10)
	}
	h.date, h.dateText = date, string(text)
	return h.dateText
}
