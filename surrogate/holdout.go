package surrogate

import (
	"errors"
	"net/http"
	"slices"

	"github.com/prefetchlab/prefetchlab/internal/live/forward"
	"github.com/prefetchlab/prefetchlab/internal/live/rum"
	"github.com/prefetchlab/prefetchlab/unit"
)

// holdoutSuffix names the measurement's file after the model's.
const holdoutSuffix = ".holdout"

// startHoldout begins to measure, if the Config asks for that.
func (s *Surrogate) startHoldout() (err error) {
	cfg := &s.cfg
	file := cfg.HoldoutFile
	switch {
	case cfg.Holdout == 0 && file != "":
		return errors.New("a file is named for the holdout's measurement, but no share of visitors is held out")
	case cfg.Holdout == 0:
		return nil
	case file == "" && cfg.Model != "":
		file = cfg.Model + holdoutSuffix
	}
	if s.meter, err = rum.New(cfg.Holdout, file, cfg.Registry); err != nil {
		return err
	}
	cfg.Log.Info().Float64("share", cfg.Holdout).Str("file", file).
		Msg(`some visitors are held out; to time page views, put <script async src="` + rum.ScriptPath + `"></script> in every page`)
	if file == "" {
		cfg.Log.Warn().Msg("the holdout's measurement is not saved, so only the metrics will show it; add --holdout-file or --model")
		return nil
	}
	s.keepSaving(func() {
		if err := s.meter.Save(); err != nil {
			s.role.Warnings.Error().Err(err).Msg("the holdout's measurement was not saved")
		}
	})
	return nil
}

// label names the client's group in a response, after the origin's own Server-Timing.
// Like a hint, it is left out of a head that has no room for it.
func (s *Surrogate) label(x *forward.Exchange, h http.Header, visit *rum.Visit) {
	if visit == nil {
		return
	}
	const field = "Server-Timing"
	label := visit.Label(x.Marks.Prefetch)
	if unit.Bytes(len(field+": \r\n")+len(label)) <= s.role.Hints.Room(forward.HeadBytes(http.StatusOK, h, false)) {
		h[field] = append(slices.Clip(h[field]), label) // the cache may share the lines
	}
}
