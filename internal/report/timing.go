package report

import "github.com/prefetchlab/prefetchlab/analyze"

func init() { addMeasures(28, processingMeasures) }

// processingMeasures are the parts of measured response time that were real work.
func processingMeasures(*experiment) []measure {
	return []measure{
		{label: "Servers' processing, mean", of: func(r *analyze.Run) string {
			if r.Processing == nil {
				return none
			}
			return millis(r.Processing.MeanMs)
		}},
		{label: "predictor's part", indent: true, of: func(r *analyze.Run) string {
			if r.Processing == nil || !(r.Processing.PredictorMs > 0) {
				return none
			}
			return millis(r.Processing.PredictorMs)
		}},
		{label: "Predictor's share of response", of: func(r *analyze.Run) string {
			if r.Processing == nil || !(r.Processing.PredictorMs > 0) {
				return none
			}
			return percent(r.Processing.PredictorShare)
		}},
	}
}

// timingMeaning says what the result's times are.
func (e *experiment) timingMeaning() string {
	if e.Timing == "measured" {
		return "measured: the wall clock's times, with the servers' and the predictor's processing in them"
	}
	return "modelled: the network model's times, without the processing of prefetchlab's servers and predictor"
}
