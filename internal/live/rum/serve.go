package rum

import (
	_ "embed"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/model/holdout"
)

const (
	// ScriptPath is what a site's pages include.
	ScriptPath = "/.prefetchlab/timing.js"
	reportPath = "/.prefetchlab/timing"
	// reportTimeout is how long a report's body may take to come.
	reportTimeout = 10 * time.Second
)

//go:embed timing.js
var script string

// refusal is why a report was not counted.
type refusal struct {
	name   string // in the metrics
	status int
}

var (
	crossSite = refusal{"cross_site", http.StatusForbidden}
	fromRobot = refusal{"robot", http.StatusNoContent}
	tooOften  = refusal{"too_often", http.StatusTooManyRequests}
	tooLarge  = refusal{"too_large", http.StatusRequestEntityTooLarge}
	malformed = refusal{"malformed", http.StatusBadRequest}
	refusals  = []refusal{crossSite, fromRobot, tooOften, tooLarge, malformed}
)

// Serves reports whether a path is the script's or that of its reports. It is false if m is nil.
func (m *Meter) Serves(path string) bool {
	return m != nil && (path == ScriptPath || path == reportPath)
}

// Serve answers a client's request for a path that m Serves. These requests are
// the measurement's own, and count for neither group.
func (m *Meter) Serve(w http.ResponseWriter, r *http.Request, client string) {
	h := w.Header()
	h.Set("X-Content-Type-Options", "nosniff")
	switch reads := r.Method == http.MethodGet || r.Method == http.MethodHead; {
	case r.URL.Path == ScriptPath && reads:
		h.Set("Content-Type", "text/javascript; charset=utf-8")
		h.Set("Cache-Control", "max-age=86400")
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(script))
	case r.URL.Path == ScriptPath:
		h.Set("Allow", "GET, HEAD")
		http.Error(w, "The script can only be read.", http.StatusMethodNotAllowed)
	case r.Method != http.MethodPost:
		h.Set("Allow", "POST")
		http.Error(w, "Reports can only be posted.", http.StatusMethodNotAllowed)
	default:
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(reportTimeout)) // some writers have none
		status := http.StatusNoContent
		if why := m.takeReport(w, r, client); why != nil {
			m.metrics.reports.WithLabelValues(why.name).Inc()
			status = why.status
		}
		w.WriteHeader(status)
	}
}

func (m *Meter) takeReport(w http.ResponseWriter, r *http.Request, client string) *refusal {
	// Another site's page could have all its visitors report, each from an address of their own.
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" && site != "same-origin" {
		return &crossSite
	}
	visit := m.Place(client, r)
	switch {
	case visit == nil:
		return &fromRobot
	case !m.limits.allow(visit.visitor, time.Now()):
		return &tooOften
	}
	report, err := io.ReadAll(http.MaxBytesReader(w, r.Body, holdout.MaxReport+1))
	if len(report) > holdout.MaxReport {
		return &tooLarge
	}
	view, parseErr := holdout.ParseView(report)
	if err != nil || parseErr != nil {
		return &malformed
	}
	visit.addView(view)
	return nil
}
