package predictor

import "math"

const priorVariance, drift = 0.03, 1e-8 // of each weight; added with each example

// regression is logistic regression fitted one example at a time by an
// extended Kalman filter, which needs few examples and no learning rate.
type regression struct {
	weights    features
	covariance *[featureCount][featureCount]float64 // of the weights; made when first needed
}

func (r *regression) predict(x *features) float32 { return logistic(r.logit(x, 0, featureCount)) }

// logit is the part that some of the features add.
func (r *regression) logit(x *features, from, to int) (z float32) {
	weights, values := r.weights[from:to], x[from:to]
	for i, w := range weights {
		z += w * values[i]
	}
	return z
}

// logistic is within 0.3% of 1/(1+e^-z), and much faster.
func logistic(z float32) float32 {
	power := min(max(-z*math.Log2E, -20), 20) + 127
	whole := uint32(power)
	part := power - float32(whole)
	return 1 / (1 + math.Float32frombits(whole<<23)*(1+part*(0.6602+part*0.3398)))
}

// learn takes an example with an outcome from 0 to 1.
func (r *regression) learn(x *features, outcome float32) {
	if r.covariance == nil {
		r.covariance = new([featureCount][featureCount]float64)
		r.loosen(priorVariance)
	}
	var gain [featureCount]float64
	var spread float64
	for i := range r.covariance {
		for j, c := range &r.covariance[i] {
			gain[i] += c * float64(x[j])
		}
		spread += gain[i] * float64(x[i])
	}
	p := r.predict(x)
	curvature := float64(p * (1 - p))
	damping := 1 / (1 + curvature*spread)
	for i, g := range &gain {
		r.weights[i] += float32(g*damping) * (outcome - p)
		g *= curvature * damping
		for j := range &gain {
			r.covariance[i][j] -= g * gain[j]
		}
	}
	r.loosen(drift)
}

// loosen adds to the variance of each weight, so that it can follow a change.
func (r *regression) loosen(variance float64) {
	for i := range featureCount {
		if r.covariance[i][i] < priorVariance {
			r.covariance[i][i] += variance
		}
	}
}
