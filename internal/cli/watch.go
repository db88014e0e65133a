package cli

import (
	"io"
	"net/http"

	"github.com/spf13/cobra"
)

func addWatchFlag(cmd *cobra.Command, watch *bool) {
	cmd.Flags().BoolVar(watch, "watch", false, "send no hints, but report those that would have gone out: at /watch on the admin port, and at shutdown")
}

// showWatchReport serves a role's report on its admin port. The function that it returns prints the report.
func (r *role) showWatchReport(cmd *cobra.Command, write func(io.Writer) error) (printLast func()) {
	r.pages.HandleFunc("GET /watch", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_ = write(w) // a reader who has left needs no answer
	})
	r.log.Info().Msg("only watching: no hints are sent, and the report is at /watch on the admin port")
	return func() {
		if err := write(cmd.OutOrStdout()); err != nil {
			r.log.Error().Err(err).Msg("the report was not written")
		}
	}
}
