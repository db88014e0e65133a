package mirror

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxFailures is how many URLs may fail in a row before the site is taken to be down.
const maxFailures = 5

// Job is the copying of one site.
type Job struct {
	From  *url.URL // the only host that is contacted
	Host  string   // what the log calls it
	Paths []string
	Dir   string

	Rate         float64 // requests a second, at most
	Timeout      time.Duration
	MaxObject    unit.Bytes
	Encodings    string // for Accept-Encoding
	Actions      bool   // also fetch what looks like an action
	IgnoreRobots bool

	Progress func(done, total int64) // in URLs; may be nil
	Log      zerolog.Logger

	transport http.RoundTripper
}

// FolderError says that the job's folder cannot take this mirror.
type FolderError struct{ error }

func (e FolderError) Unwrap() error { return e.error }

// Copy fetches those of the job's paths that its folder lacks. The summary is
// of what was done, also when there is an error.
func Copy(ctx context.Context, job Job) (sum *Summary, err error) {
	sum = newSummary(len(job.Paths))
	w, err := openWriter(job.Dir, job.From.Scheme+"://"+job.From.Host)
	if err != nil {
		return sum, FolderError{err}
	}
	defer func() { err = errors.Join(err, w.close()) }()
	if job.transport == nil {
		transport := newTransport()
		defer transport.CloseIdleConnections()
		job.transport = transport
	}
	c := &copier{client: client{job: &job, limiter: rate.NewLimiter(rate.Limit(job.Rate), 1)}, writer: w, sum: sum}
	paths := c.choose(job.Paths)
	if len(paths) > 0 && !job.IgnoreRobots {
		if paths, err = c.obeyRobots(ctx, paths); err != nil {
			return sum, err
		}
	}
	return sum, c.copyAll(ctx, paths)
}

type copier struct {
	client
	writer *writer
	sum    *Summary
}

// choose gives the paths that are wanted and not yet held.
func (c *copier) choose(paths []string) (chosen []string) {
	for _, path := range paths {
		switch {
		case c.writer.has(name{c.job.Host, path}):
			c.sum.Held++
		case c.target(path) == nil:
			c.sum.skip(Unsendable, path)
		case strings.HasSuffix(path, "?"):
			c.sum.skip(QueryCut, path)
		case !c.job.Actions && hint.Action(path):
			c.sum.skip(Action, path)
		default:
			chosen = append(chosen, path)
		}
	}
	return chosen
}

// target is the path's URL at the site, or nil. No path can alter the host.
func (c *copier) target(path string) *url.URL {
	const maxPath = 32 << 10
	u, err := url.ParseRequestURI(path)
	if err != nil || path[0] != '/' || len(path) > maxPath {
		return nil
	}
	u.Scheme, u.Host = c.job.From.Scheme, c.job.From.Host
	return u
}

func (c *copier) obeyRobots(ctx context.Context, paths []string) (allowed []string, _ error) {
	rules, err := c.fetchRobots(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: robots.txt cannot be read, so nothing may be fetched: %w", c.job.From.Redacted(), err)
	}
	if rules.delay > 0 && rate.Every(rules.delay) < c.limiter.Limit() {
		c.limiter.SetLimit(rate.Every(rules.delay))
		c.job.Log.Info().Stringer("delay", rules.delay).Msg("slowing to the Crawl-delay of robots.txt")
	}
	for _, path := range paths {
		if rules.allows(path) {
			allowed = append(allowed, path)
		} else {
			c.sum.skip(Robots, path)
		}
	}
	return allowed, nil
}

// fetchRobots follows five redirects within the site. A 4xx allows all (RFC 9309, 2.3.1).
func (c *copier) fetchRobots(ctx context.Context) (rules robots, err error) {
	at := c.target("/robots.txt")
	for range 6 {
		var next *url.URL
		err = c.get(ctx, at, "identity", func(r *http.Response) error {
			if r.StatusCode/100 == 3 {
				next, _ = at.Parse(r.Header.Get("Location")) // with none, there is no robots.txt
			}
			if r.StatusCode/100 != 2 {
				return nil
			}
			text, err := io.ReadAll(io.LimitReader(r.Body, maxRobots))
			rules = parseRobots(string(text))
			return err
		})
		if err != nil || next == nil {
			break
		}
		if next.Scheme != at.Scheme || hostName(next) != hostName(at) {
			return rules, fmt.Errorf("it redirects to %s://%s; if the site is there, name that in --from", next.Scheme, next.Host)
		}
		at = next
	}
	return rules, err
}

func (c *copier) copyAll(ctx context.Context, paths []string) error {
	failures := 0
	for i, path := range paths {
		if c.job.Progress != nil {
			c.job.Progress(int64(i), int64(len(paths)))
		}
		err := c.get(ctx, c.target(path), c.job.Encodings, func(r *http.Response) error { return c.store(path, r) })
		switch {
		case err == nil:
			failures = 0
		case errors.As(err, new(*http.MaxBytesError)):
			c.sum.skip(TooLarge, path)
		case errors.As(err, new(siteError)):
			c.sum.fail(path, err)
			c.job.Log.Warn().Err(err).Str("url", path).Msg("not copied")
			if failures++; failures == maxFailures && i+1 < len(paths) {
				return fmt.Errorf("stopped after %d URLs failed in a row, the last with: %w", failures, err)
			}
		default:
			return err
		}
	}
	return nil
}

func (c *copier) store(path string, r *http.Response) error {
	if r.ContentLength > int64(c.job.MaxObject) {
		return &http.MaxBytesError{Limit: int64(c.job.MaxObject)}
	}
	e := entry{Host: c.job.Host, Path: path, Status: r.StatusCode, Header: kept(r.Header)}
	if e.Header["Date"] == nil { // Expires counts from it
		e.Header.Set("Date", time.Now().UTC().Format(http.TimeFormat))
	}
	size, err := c.writer.add(e, http.MaxBytesReader(nil, r.Body, int64(c.job.MaxObject)))
	if err == nil {
		c.sum.Copied++
		c.sum.Bytes += size
		c.sum.Statuses[r.StatusCode]++
	}
	return err
}
