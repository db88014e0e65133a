package origin

import (
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/live/tracetime"
	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// upstream passes requests to the user's own server, whatever host they name.
type upstream struct {
	httputil.ReverseProxy
	transport *http.Transport
}

func newUpstream(address string, log zerolog.Logger) (*upstream, error) {
	target, err := url.Parse(address)
	if err != nil || target.Scheme != "http" && target.Scheme != "https" || target.Hostname() == "" || target.RawQuery != "" {
		return nil, fmt.Errorf("%q is not a server's URL: write it as in http://127.0.0.1:8000", address)
	}
	// It takes no proxy from the environment, and inflates no reply.
	u := &upstream{transport: &http.Transport{
		DialContext: (&net.Dialer{Timeout: 30 * time.Second}).DialContext, TLSHandshakeTimeout: 30 * time.Second,
		DisableCompression: true, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 1024, IdleConnTimeout: time.Minute,
	}}
	log = log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second}) // a dead server fails every request
	u.ReverseProxy = httputil.ReverseProxy{
		Transport: u.transport, ErrorLog: stdlog.New(log, "", 0),
		Rewrite: func(p *httputil.ProxyRequest) {
			p.SetURL(target)
			p.Out.URL.RawQuery = p.In.URL.RawQuery // even what net/url cannot parse
			// The server is told what a browser would tell it, and no logged client's name.
			for _, field := range []string{hint.ClientField, hint.WarmupField, hint.HitsField, tracetime.DueHeader, "Upgrade", "Connection"} {
				p.Out.Header.Del(field)
			}
			if target.User != nil {
				password, _ := target.User.Password()
				p.Out.SetBasicAuth(target.User.Username(), password)
			}
		},
		ErrorHandler: func(w http.ResponseWriter, r *http.Request, err error) {
			if r.Context().Err() == nil {
				log.Warn().Err(err).Str("url", r.RequestURI).Msg("the server at " + strings.ToLower(target.Host) + " failed")
				http.Error(w, "the server behind this origin failed", http.StatusBadGateway)
			}
		},
	}
	return u, nil
}
