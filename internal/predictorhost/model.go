package predictorhost

import (
	"bufio"
	"compress/gzip"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
	"github.com/prefetchlab/prefetchlab/internal/support/atomicfile"
	"github.com/prefetchlab/prefetchlab/predictor"
)

// A saved model is gzip, whose checksum shows damage: a line of JSON, and then
// what the predictor's MarshalBinary gave.
const (
	modelFormat   = "prefetchlab-model"
	modelVersion  = 1
	maxModelBytes = 1 << 30 // uncompressed
)

type modelHeader struct {
	Format    string `json:"format"`
	Version   int    `json:"version"`
	Predictor string `json:"predictor"`
}

// ErrNoModel is wrapped by Save and Load for a predictor that keeps no model.
var ErrNoModel = errors.New("it has no model to save or load")

// Saves reports whether the predictor keeps a model.
func (h *Host) Saves() bool {
	if h == nil {
		return false
	}
	_, ok := h.p.(encoding.BinaryMarshaler)
	return ok
}

// Save writes what the predictor has learnt. The file at path is replaced
// whole or not at all.
func (h *Host) Save(path string) error {
	if h == nil {
		return ErrNoModel
	}
	var model []byte
	err := h.callSlow("MarshalBinary", func() (err error) {
		m, ok := h.p.(encoding.BinaryMarshaler)
		if !ok {
			return ErrNoModel
		}
		model, err = m.MarshalBinary()
		return err
	})
	if err != nil {
		return err
	}
	if len(model) > maxModelBytes {
		return fmt.Errorf("predictor %s: the model is over the limit of 1 GiB; lower max_objects", h.name)
	}
	if err := writeModel(path, h.name, model); err != nil {
		return fmt.Errorf("saving the model to %s: %w", path, err)
	}
	return nil
}

func writeModel(path, name string, model []byte) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		z := gzip.NewWriter(w)
		headerErr := json.NewEncoder(z).Encode(modelHeader{modelFormat, modelVersion, name})
		_, err := z.Write(model)
		return errors.Join(headerErr, err, z.Close())
	})
}

// Load gives the predictor a saved model, before its first access. A missing
// file wraps fs.ErrNotExist.
func (h *Host) Load(path string) error {
	if h == nil {
		return ErrNoModel
	}
	return h.callSlow("UnmarshalBinary", func() error {
		m, ok := h.p.(encoding.BinaryUnmarshaler)
		if !ok {
			return ErrNoModel
		}
		if h.env.Place() == predictor.AtClient {
			return errors.New("a browser learns from its own user alone: load a model at the surrogate or a proxy")
		}
		model, err := readModel(path, h.name)
		if err == nil {
			err = m.UnmarshalBinary(model)
		}
		if err != nil {
			return fmt.Errorf("loading %s: %w", path, err)
		}
		return nil
	})
}

func readModel(path, name string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := openModel(f, name)
	if err != nil {
		return nil, err
	}
	model, err := io.ReadAll(io.LimitReader(r, maxModelBytes+1))
	if err != nil {
		return nil, fmt.Errorf("the model is damaged: %w", err)
	}
	if len(model) > maxModelBytes {
		return nil, errors.New("the model is over the limit of 1 GiB")
	}
	return model, nil
}

// CheckModel refuses, from its first line alone, a model that spec could not load.
func CheckModel(spec scenario.Predictor) error {
	path := spec.Params["load"]
	if path == "" {
		return nil
	}
	f, err := os.Open(path)
	if err == nil {
		defer f.Close()
		_, err = openModel(f, spec.Name)
	}
	if err != nil {
		return &KeyError{"load", err.Error()}
	}
	return nil
}

// openModel reads the header, and gives what follows it.
func openModel(f io.Reader, name string) (io.Reader, error) {
	errOther := errors.New("not a saved model; `prefetchlab train` makes one")
	z, err := gzip.NewReader(f)
	if err != nil {
		return nil, errOther
	}
	r := bufio.NewReader(z)
	var header modelHeader
	line, err := r.ReadSlice('\n')
	switch {
	case err != nil || json.Unmarshal(line, &header) != nil || header.Format != modelFormat:
		return nil, errOther
	case header.Version != modelVersion:
		return nil, fmt.Errorf("the model is of version %d, and this build reads version %d", header.Version, modelVersion)
	case header.Predictor != name:
		return nil, fmt.Errorf("the model was saved by the predictor %.40q", header.Predictor)
	}
	return r, nil
}
