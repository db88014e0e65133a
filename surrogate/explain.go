package surrogate

import (
	"fmt"
	"strings"
	"sync"

	"github.com/rs/zerolog"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
)

// explainer tells an operator why there are or are not hints, each thing the
// first time that it happens. It names no query, which may hold a secret.
type explainer struct {
	log        zerolog.Logger
	minClients int

	firstWithheld                                     [hint.Reasons]sync.Once
	firstPrivate, firstStale, firstHints, firstClaims sync.Once
}

func pathOf(url string) string {
	path, _, _ := strings.Cut(url, "?")
	return path
}

func (e *explainer) started() {
	if e.minClients > 1 {
		e.log.Info().Msgf("a URL can be hinted once %d different addresses have fetched it; to try it from one machine, add --min-clients 1", e.minClients)
	}
}

func (e *explainer) withheld(url string, why hint.Reason) {
	e.firstWithheld[why].Do(func() {
		e.log.Info().Str("path", pathOf(url)).Stringer("reason", why).Msg("a hint was withheld: " + why.Cause() + "; --log-level debug shows each one")
	})
}

func (e *explainer) private(url string) {
	e.log.Debug().Str("url", url).Msg("not publicly cacheable")
	e.firstPrivate.Do(func() {
		e.log.Info().Str("path", pathOf(url)).Msg("this response is not publicly cacheable, so its URL is not hinted: that takes a lifetime " +
			"(Cache-Control: max-age) or a validator, and no private, no-store, Set-Cookie or Authorization; --log-level debug shows each one")
	})
}

func (e *explainer) stale(url string) {
	e.firstStale.Do(func() {
		e.log.Warn().Str("path", pathOf(url)).Msg("a hinted page is stale on arrival, so a browser will prefetch it and then ask for it again; " +
			"give pages a lifetime (Cache-Control: max-age), or use --hints rules")
	})
}

func (e *explainer) hinted(url string, hints int) {
	e.firstHints.Do(func() { e.log.Info().Str("path", pathOf(url)).Int("hints", hints).Msg("the first hints went out") })
}

func (e *explainer) ignoredClaim(peer fmt.Stringer) {
	e.firstClaims.Do(func() {
		e.log.Info().Stringer("peer", peer).Msg("X-Forwarded-For is ignored, so all who come through this peer count as one client; if the peer is yours, name it in --trust")
	})
}
