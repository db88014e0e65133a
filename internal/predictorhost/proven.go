package predictorhost

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/prefetchlab/prefetchlab/internal/support/atomicfile"
)

// ProvenSuffix names the file beside a model that holds its Proven. Each file
// is replaced whole, and either works with an older copy of the other.
const ProvenSuffix = ".urls"

const (
	provenFormat  = "prefetchlab-urls"
	provenVersion = 1
	maxProven     = 64 << 20 // bytes
)

// Proven is the URLs that enough clients have fetched for a surrogate to hint
// them. It is saved with a model, since a restarted surrogate could otherwise
// hint nothing until it had seen those clients again.
type Proven struct {
	MinClients int      `json:"min_clients"`
	URLs       []string `json:"urls"`
	// Answered are those of URLs that a surrogate has seen answered publicly. A log cannot show that.
	Answered []string `json:"answered,omitempty"`
}

type provenFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Proven
}

// Save writes p beside a model.
func (p Proven) Save(model string) error {
	path := model + ProvenSuffix
	err := atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(provenFile{provenFormat, provenVersion, p}) })
	if err != nil {
		return fmt.Errorf("saving %s: %w", path, err)
	}
	return nil
}

// LoadProven reads what lies beside a model. A missing file wraps fs.ErrNotExist.
func LoadProven(model string) (Proven, error) {
	path := model + ProvenSuffix
	f, err := os.Open(path)
	if err != nil {
		return Proven{}, err
	}
	defer f.Close()
	var saved provenFile
	switch err = json.NewDecoder(io.LimitReader(f, maxProven)).Decode(&saved); {
	case err != nil || saved.Format != provenFormat:
		err = errors.New("not a list of URLs saved by a surrogate; remove it, and they will be proven afresh")
	case saved.Version != provenVersion:
		err = fmt.Errorf("the list is of version %d, and this build reads version %d", saved.Version, provenVersion)
	default:
		return saved.Proven, nil
	}
	return Proven{}, fmt.Errorf("loading %s: %w", path, err)
}
