package forward

import (
	"bytes"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/live/httpcache"
	"github.com/prefetchlab/prefetchlab/internal/model/cache"
	"github.com/prefetchlab/prefetchlab/internal/model/esi"
)

// gather gives the assembly each of these fragments, fetching only those of
// which the cache has no fresh copy.
func (p *page) gather(targets []string) {
	fetches := esi.NewFetches(targets, p.batchPath, func(i int) bool {
		note := new(httpcache.Note)
		req := p.request(targets[i], note)
		fresh, _ := p.cache.Holds(httpcache.Key(req), req.Header)
		if fresh {
			p.take(targets[i], req, note)
		}
		return fresh
	})
	for done := make(chan struct{}); ; fetches.Done() {
		for target, fragments, ok := fetches.Next(); ok; target, fragments, ok = fetches.Next() {
			wanted := make([]string, len(fragments))
			for i, fragment := range fragments {
				wanted[i] = targets[fragment]
			}
			go func() {
				p.fetch(target, wanted)
				done <- struct{}{}
			}()
		}
		if !fetches.Running() {
			return
		}
		<-done
	}
}

// fetch makes one request for the wanted fragments. What a batch leaves out is asked for one by one.
func (p *page) fetch(target string, wanted []string) {
	if len(wanted) > 1 && p.ctx.Err() == nil {
		wanted = p.takeBatch(target, wanted)
	}
	for i := 0; i < len(wanted) && p.ctx.Err() == nil; i++ {
		note := new(httpcache.Note)
		p.take(wanted[i], p.upstreamRequest(wanted[i], note), note)
	}
}

// take gets one fragment through the cache. A redirect is not followed.
func (p *page) take(target string, req *http.Request, note *httpcache.Note) {
	var f esi.Fragment
	asked := p.x.role.Clock.Since()
	resp, err := p.cache.RoundTrip(req)
	switch {
	case err != nil:
		f.Err = err
	case resp.StatusCode != http.StatusOK && resp.StatusCode != http.StatusNoContent:
		resp.Body.Close()
		f.Err = fmt.Errorf("its status is %d", resp.StatusCode)
	default:
		f.Template = esi.ReadControl(resp.Header).Template
		f.Body, f.Err = p.read(resp)
		p.limit(cache.Exchange{Request: req.Header, Status: resp.StatusCode, Response: resp.Header, Asked: asked})
	}
	p.give(target, f, note)
}

// takeBatch stores each part of one response by its own terms. It returns the
// fragments that did not come, to be asked for one by one.
func (p *page) takeBatch(target string, wanted []string) []string {
	note := new(httpcache.Note)
	req := p.upstreamRequest(target, note)
	req.Header["Cache-Control"] = []string{"no-store"} // so that no cache keeps it, or lets another user join it
	asked := p.x.role.Clock.Since()
	resp, err := p.cache.RoundTrip(req)
	if err != nil {
		return wanted
	}
	body, err := p.read(resp)
	kind, params, _ := mime.ParseMediaType(resp.Header.Get("Content-Type")) // what is not a type is not this one
	if err != nil || resp.StatusCode != http.StatusOK || kind != "multipart/mixed" {
		return wanted
	}
	for parts := multipart.NewReader(bytes.NewReader(body), params["boundary"]); ; {
		part, err := parts.NextRawPart()
		if err != nil {
			return wanted
		}
		h := http.Header(part.Header)
		name := h.Get("Content-Location")
		i := slices.Index(wanted, name)
		content, err := io.ReadAll(part)
		if err != nil || i < 0 || h["Content-Encoding"] != nil {
			continue
		}
		wanted = slices.Delete(wanted, i, i+1)
		for _, field := range []string{"Date", "Age", "Vary"} {
			if lines := resp.Header[field]; lines != nil {
				h[field] = append(h[field], lines...)
			}
		}
		control(h)
		x := cache.Exchange{Request: p.header, Status: http.StatusOK, Response: h, Asked: asked, Received: p.x.role.Clock.Since()}
		p.cache.Keep(httpcache.Key(p.request(name, nil)), x, bytes.Clone(content))
		p.limit(x)
		p.give(name, esi.Fragment{Body: content, Template: esi.ReadControl(h).Template}, note)
	}
}
