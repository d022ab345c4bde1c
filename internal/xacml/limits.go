package xacml

// Limits on what strangers may hand in. docs/xacml.md lists them.
const (
	// MaxPolicySize bounds a policy document, in bytes.
	MaxPolicySize = 64 << 20
	// MaxRequestSize bounds a request document, in bytes.
	MaxRequestSize = 4 << 20
	// MaxDecisions bounds the decisions that one request document asks for.
	MaxDecisions = 1000

	maxBatchSize  = 32 << 20   // bytes of attributes in a batch, counted anew for each decision that has them
	maxDepth      = 200        // of policy sets with their references, and of expressions with their variables
	maxParts      = 10_000_000 // in one compilation
	maxDigits     = 10_000
	maxPattern    = 10_000 // bytes in a regular expression
	maxSteps      = 10_000_000
	maxBatchSteps = 5 * maxSteps
	maxExplained  = 1000 // steps in an explanation
	bytesPerStep  = 16
)
