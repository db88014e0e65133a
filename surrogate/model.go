package surrogate

import (
	"errors"
	"io/fs"
	"slices"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/predictorhost"
	"github.com/prefetchlab/prefetchlab/internal/support/atomicfile"
)

// warmUp loads what was saved. It saves at once, so that a file that cannot be
// written is known now and not at shutdown.
func (s *Surrogate) warmUp() error {
	model, proven := s.cfg.Model, s.cfg.Model+predictorhost.ProvenSuffix
	if s.role.Predictor == nil {
		return errors.New("there is no predictor whose model could be saved")
	}
	if err := s.role.Predictor.Load(model); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := s.loadProven(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := s.save(); err != nil {
		return err
	}
	s.cfg.Log.Info().Str("model", model).Int("objects", s.role.Predictor.Len()).Int("proven", s.role.Hinter.Guard.Len()).Msg("model ready")
	if err := errors.Join(atomicfile.RemoveDrafts(model), atomicfile.RemoveDrafts(proven)); err != nil {
		return err
	}
	s.keepSaving(func() {
		if err := s.save(); err != nil {
			s.metrics.failedSaves.Inc()
			s.role.Warnings.Error().Err(err).Msg("the model was not saved")
		}
	})
	return nil
}

func (s *Surrogate) loadProven() error {
	saved, err := predictorhost.LoadProven(s.cfg.Model)
	if err != nil {
		return err
	}
	if saved.MinClients < s.cfg.MinClients {
		s.cfg.Log.Warn().Str("file", s.cfg.Model+predictorhost.ProvenSuffix).Msg("the URLs were proven by fewer clients than are now asked for, and must be proven afresh")
		return nil
	}
	for _, name := range saved.URLs {
		s.role.Hinter.Guard.Vouch(name, false)
	}
	for _, name := range saved.Answered {
		s.role.Hinter.Guard.Vouch(name, true)
	}
	return nil
}

func (s *Surrogate) save() error {
	if err := s.role.Predictor.Save(s.cfg.Model); err != nil {
		return err
	}
	s.role.Hinter.Lock()
	proven := predictorhost.Proven{MinClients: s.cfg.MinClients, URLs: s.role.Hinter.Guard.Proven()}
	proven.Answered = slices.DeleteFunc(slices.Clone(proven.URLs), func(name string) bool { return !s.role.Hinter.Guard.Answered(name) })
	s.role.Hinter.Unlock()
	return proven.Save(s.cfg.Model)
}

// keepSaving calls save at every period, until s is closed.
func (s *Surrogate) keepSaving(save func()) {
	s.saver.Go(func() {
		for due := time.Tick(s.cfg.SaveEvery); ; { // nil if there is no period
			select {
			case <-s.role.Life.Done():
				return
			case <-due:
				save()
			}
		}
	})
}
