package content

import (
	"time"

	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/unit"
)

// Copy is a response of the real site, as a mirror holds it. The zero Copy
// stands for one that the mirror lacks.
type Copy struct {
	Status      int
	Size        unit.Bytes
	ContentType string
	ETag        string
	Fields      []Field // the rest of the header, Cache-Control apart

	CacheControl string // sent as it is, if it gives MaxAge
	Storable     bool
	Private      bool
	MaxAge       time.Duration
	Timeless     bool // a bare file, which says nothing of its lifetime

	Links []string // of a page, in the form of workload.Object.URL
}

// Field is one line of a header. Name is in canonical form.
type Field struct{ Name, Value string }

// Mirrored is the site whose content is copies, one for each of the workload's objects.
func (s *Site) Mirrored(copies []Copy) *Site {
	other := *s
	other.copies, other.pages = copies, nil
	return &other
}

// AnswerCopy is the reply that serves c, which the workload need not name.
func (s *Site) AnswerCopy(c *Copy) Reply { return c.reply(s) }

func (c *Copy) reply(s *Site) Reply {
	if c.Status == 0 {
		return notFound
	}
	r := Reply{
		Status: c.Status, Size: c.Size, ContentType: c.ContentType, ETag: c.ETag, LastModified: firstModified,
		Storable: c.Storable, Private: c.Private, copy: c,
	}
	switch {
	case c.Timeless:
		r.MaxAge = s.maxAge(s.forever)
	case c.Storable:
		r.MaxAge = s.maxAge(c.MaxAge)
	}
	return r
}

// Links gives the URLs that a generated or mirrored page links to, in the form
// of workload.Object.URL. A log does not tell them. The caller must not change them.
func (s *Site) Links(id workload.ObjectID) []string {
	if s.copies != nil && id != workload.NoObject {
		return s.copies[id].Links
	}
	return s.pages[id].Links
}
