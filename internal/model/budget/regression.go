package budget

import "math"

const (
	priorVariance = 0.05 // of each weight
	drift         = 1e-7 // added to it with each example, so that the weight can follow a change
)

// regression is logistic regression, fitted one example at a time by an extended
// Kalman filter, which needs few examples and no learning rate.
type regression struct {
	weights    features
	covariance *[featureCount]features // of the weights; made when first needed
}

func logistic(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

func (x *features) dot(y *features) (sum float64) {
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

func (r *regression) predict(x *features) float64 { return logistic(r.weights.dot(x)) }

// learn takes an example whose outcome is 0 or 1.
func (r *regression) learn(x *features, outcome float64) {
	if r.covariance == nil {
		r.covariance = new([featureCount]features)
		for i := range featureCount {
			r.covariance[i][i] = priorVariance
		}
	}
	var gain features
	for i := range gain {
		gain[i] = r.covariance[i].dot(x)
	}
	p := r.predict(x)
	curvature := p * (1 - p)
	damping := 1 / (1 + curvature*gain.dot(x))
	for i := range gain {
		r.weights[i] += gain[i] * damping * (outcome - p)
		for j := range gain {
			r.covariance[i][j] -= gain[i] * gain[j] * curvature * damping
		}
		if r.covariance[i][i] < priorVariance {
			r.covariance[i][i] += drift
		}
	}
}
