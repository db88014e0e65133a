package source

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/workload"
)

// maxLinked bounds the objects that links add to a workload. In a plain folder,
// relative links can spell one file in endless ways.
const maxLinked = 100_000

// followLinks reads the links of each page, as a live surrogate would. What they
// lead to in the mirror joins the workload, so that on the virtual clock too it
// can be prefetched at its real size.
func (m *mirrored) followLinks(ctx context.Context) error {
	w, logged := m.w, len(m.w.Objects)
	for i := 0; i < len(w.Objects); i++ {
		if c := &m.copies[i]; c.Status != http.StatusOK || !hint.IsPage(c.ContentType) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		o := &w.Objects[i]
		page, coding, err := m.readBody(o)
		if err != nil {
			return fmt.Errorf("mirror: %s: %w", o.URL, err)
		}
		links := hint.CodedPageLinks(o.URL, w.Hosts[o.Host], page, coding)
		m.copies[i].Links = links
		for _, link := range links {
			if _, known := w.ByURL[link]; !known && len(w.Objects) < logged+maxLinked {
				m.adopt(link)
			}
		}
	}
	return nil
}

// readBody gives the first hint.MaxPage bytes of an object, and their Content-Encoding.
func (m *mirrored) readBody(o *workload.Object) (text *bytes.Buffer, coding string, _ error) {
	found := m.find(o)
	if found == nil {
		return nil, "", fs.ErrNotExist
	}
	body, err := found.Open()
	if err != nil {
		return nil, "", err
	}
	defer body.Close()
	for _, f := range found.Fields {
		if f.Name == "Content-Encoding" {
			coding = f.Value
		}
	}
	text = new(bytes.Buffer)
	_, err = text.ReadFrom(io.LimitReader(body, hint.MaxPage))
	return text, coding, err
}

// adopt adds the object of this name, if it is on one of the workload's hosts and the mirror has it.
func (m *mirrored) adopt(name string) {
	o := workload.Object{URL: name, Path: name[len(hint.Site(name)):]}
	if host, _ := logformat.SplitURL(name); host != "" {
		n := slices.Index(m.w.Hosts, host)
		if n < 0 || len(m.w.Hosts) == 1 || name != "http://"+host+o.Path {
			return
		}
		o.Host = workload.HostID(n)
	}
	if found := m.find(&o); found != nil {
		o.Status, o.ContentType, o.Versions = found.Status, found.ContentType, []workload.Version{{Size: found.Size}}
		m.w.ByURL[name] = workload.ObjectID(len(m.w.Objects))
		m.w.Objects, m.copies = append(m.w.Objects, o), append(m.copies, found.Copy)
	}
}
