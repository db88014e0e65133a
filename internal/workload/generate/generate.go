// Package generate makes synthetic traffic. The same settings and seed always
// give the same objects and requests.
package generate

import (
	"iter"
	"net/http"
	"strconv"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/content"
	"github.com/prefetchlab/prefetchlab/internal/model/random"
	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/workload"
	"github.com/prefetchlab/prefetchlab/trace"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxSize cuts the far tail of sizes, so that their sums cannot overflow.
const maxSize unit.Bytes = 1e12

// epoch is when generated traffic begins.
var epoch = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// Object is something that generated traffic can ask for.
type Object struct {
	Host        string
	Path        string
	ContentType string
	Size        unit.Bytes
	Page        *content.Page // nil unless it is a page
}

// Traffic is a generated site and the requests made of it.
type Traffic struct {
	// Objects are those of the site model, asked for or not. The files model
	// has none, since nothing links to a file.
	Objects []Object

	spec  scenario.Generate
	seed  uint64
	key   random.Key
	pages []page // Objects begins with them
}

// New makes the traffic of a spec that has passed its Check.
func New(spec scenario.Generate, seed uint64) *Traffic {
	t := &Traffic{spec: spec.Filled(), seed: seed, key: random.Key(seed).With("generate")}
	if t.spec.Model == scenario.SiteModel {
		t.buildSite()
	}
	return t
}

// Requests gives the requests in order of start. Each is valid until the next.
func (t *Traffic) Requests() iter.Seq[*trace.Request] {
	if t.spec.Model == scenario.FilesModel {
		return t.fileRequests
	}
	return t.visitRequests
}

// Expected is the mean number of requests over all seeds.
func (t *Traffic) Expected() int64 {
	if t.spec.Model == scenario.FilesModel {
		return int64(t.spec.Requests)
	}
	return int64(float64(t.spec.Visitors) * t.spec.VisitPages * float64(1+*t.spec.Embedded))
}

// hostOf is the host of a page and of its own images.
func (t *Traffic) hostOf(page int) string {
	if t.spec.Hosts <= 1 {
		return workload.UnnamedHost
	}
	return "site-" + strconv.Itoa(page%t.spec.Hosts+1) + ".example"
}

// Name is o's name in a workload.
func (t *Traffic) Name(o *Object) string {
	if t.spec.Hosts <= 1 {
		return o.Path
	}
	return "http://" + o.Host + o.Path
}

func (o *Object) request(at time.Duration, client string) trace.Request {
	return trace.Request{
		Start: epoch.Add(at), Client: client, Method: http.MethodGet, Host: o.Host, Path: o.Path,
		Status: http.StatusOK, Logged: o.Size, Size: o.Size, ContentType: o.ContentType,
	}
}

func drawSize(d random.Of[unit.Bytes], key random.Key) unit.Bytes {
	return min(max(d.Draw(key), 1), maxSize)
}
