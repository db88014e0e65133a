// Package origin is the live origin: it sends what package content decides,
// from filler, a mirror or the user's own server.
package origin

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/live/admin"
	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/dynamic"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/internal/workload/mirror"
)

// Config is what an Origin serves, and how it is watched.
type Config struct {
	Scenario *scenario.Scenario
	Workload *workload.Workload // may have no objects, if the content is a mirror or a URL
	Site     *content.Site
	Clock    tracetime.Clock       // its offsets are the workload's
	Registry prometheus.Registerer // may be nil
	Log      zerolog.Logger
}

// Origin answers GET and HEAD.
type Origin struct {
	cfg      Config
	metrics  *metrics
	mirror   *mirror.Store   // nil unless the scenario names one
	upstream *upstream       // likewise
	bodies   *content.Bodies // nil unless the clients are real and there is no mirror
	respelt  func() map[string]workload.ObjectID
}

// New opens the scenario's mirror, if it has one.
func New(cfg Config) (_ *Origin, err error) {
	cfg.Site = cfg.Site.For(cfg.Scenario.Origin)
	o := &Origin{cfg: cfg}
	o.respelt = sync.OnceValue(o.respell)
	switch spec := cfg.Scenario.Origin; {
	case spec.URL != "":
		o.upstream, err = newUpstream(spec.URL, cfg.Log)
	case spec.Mirror != "":
		o.mirror, err = mirror.Open(spec.Mirror)
	case cfg.Scenario.Clients.Real:
		o.bodies = content.NewBodies(cfg.Workload)
	}
	if err != nil {
		return nil, err
	}
	o.metrics = newMetrics(cfg.Registry)
	return o, nil
}

// Close releases the mirror, or the connections to the user's server.
func (o *Origin) Close() error {
	if o.upstream != nil {
		o.upstream.transport.CloseIdleConnections()
	}
	if o.mirror != nil {
		return o.mirror.Close()
	}
	return nil
}

func (o *Origin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	out, began := &meter{ResponseWriter: w, conn: admin.BatcherOf(r)}, o.cfg.Clock.Since()
	defer func() { // also when a broken body aborts the handler
		took := o.cfg.Clock.Since() - began
		o.metrics.observe(out, took)
		o.cfg.Log.Debug().Str("method", r.Method).Str("url", r.RequestURI).Int("status", out.status).
			Int64("bytes", out.bytes).Dur("ms", took).Msg("answered")
	}()
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		out.Header().Set("Allow", "GET, HEAD")
		http.Error(out, "this origin answers only GET and HEAD", http.StatusMethodNotAllowed)
		return
	}
	id := o.find(r)
	if o.cfg.Clock.Sleep(r.Context(), content.Delay(o.cfg.Scenario, o.cfg.Workload, id, r.Header.Get(hint.ClientField))) != nil {
		return
	}
	if o.upstream != nil {
		o.upstream.ServeHTTP(out, r)
		return
	}
	now, scheduled := tracetime.Due(r.Context())
	if !scheduled {
		now = o.cfg.Clock.Since()
	}
	if o.serveDynamic(out, r, id, now) {
		return
	}
	reply, body, err := o.answer(r, id, now)
	if err != nil {
		o.cfg.Log.Error().Err(err).Str("url", r.RequestURI).Msg("cannot read the mirror")
		http.Error(out, "the mirror cannot be read", http.StatusInternalServerError)
		return
	}
	defer body.Close()
	o.cfg.Site.SetHeader(out.Header(), reply, o.cfg.Workload.Start.Add(now))
	send(out, r, reply, body)
}

// answer gives the reply to a plain GET, and its body.
func (o *Origin) answer(r *http.Request, id workload.ObjectID, now time.Duration) (content.Reply, io.ReadSeekCloser, error) {
	site, w := o.cfg.Site, o.cfg.Workload
	if o.mirror == nil {
		reply := site.Answer(id, now)
		if o.bodies != nil {
			return reply, built{o.bodies.Of(id), reply.Size}.open(), nil
		}
		return reply, newFiller(site.Markup(id), reply, id), nil
	}
	host, path := hostOf(r), r.URL.RequestURI()
	if id != workload.NoObject {
		host, path = w.Hosts[w.Objects[id].Host], w.Objects[id].Path
	}
	found := o.mirror.Find(host, path, len(w.Hosts) <= 1)
	if found == nil {
		o.metrics.lacking.Inc()
		reply := site.Answer(workload.NoObject, now)
		return reply, newFiller("", reply, id), nil
	}
	body, err := found.Open()
	return site.AnswerCopy(&found.Copy), body, err
}

// send leaves ranges and conditions to net/http.
func send(w http.ResponseWriter, r *http.Request, reply content.Reply, body io.ReadSeeker) {
	h := w.Header()
	if h["Content-Type"] == nil {
		h["Content-Type"] = nil // or it would be guessed from the body
	}
	if reply.Status == http.StatusOK {
		modified, _ := http.ParseTime(h.Get("Last-Modified")) // the zero time stands for none
		http.ServeContent(w, r, "", modified, body)
		return
	}
	w.WriteHeader(reply.Status)
	if r.Method != http.MethodHead {
		_, _ = io.CopyN(w, body, int64(reply.Size)) // the client sees a body that ends short
	}
}

// find gives the object that r asks for. A workload of one host answers to any name.
func (o *Origin) find(r *http.Request) workload.ObjectID {
	if d := o.cfg.Site.Dynamic(); d != nil && r.URL.Path == dynamic.BatchPath {
		return d.BatchObject()
	}
	prefix := ""
	if len(o.cfg.Workload.Hosts) > 1 {
		prefix = "http://" + hostOf(r)
	}
	if id, ok := o.cfg.Workload.ByURL[prefix+r.RequestURI]; ok {
		return id
	}
	name := prefix + r.URL.RequestURI()
	if id, ok := o.cfg.Workload.ByURL[name]; ok {
		return id
	}
	if id, ok := o.respelt()[name]; ok {
		return id
	}
	return workload.NoObject
}

// respell names objects as a proxy built on net/http passes them on, where that
// is not as they were logged: it escapes | and the like.
func (o *Origin) respell() map[string]workload.ObjectID {
	names := map[string]workload.ObjectID{}
	for i, object := range o.cfg.Workload.Objects {
		if u, err := url.ParseRequestURI(object.Path); err == nil && u.RequestURI() != object.Path {
			names[strings.TrimSuffix(object.URL, object.Path)+u.RequestURI()] = workload.ObjectID(i)
		}
	}
	return names
}

func hostOf(r *http.Request) string { return strings.TrimSuffix(strings.ToLower(r.Host), ":80") }
