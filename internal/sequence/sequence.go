// Package sequence runs steps until one fails.
package sequence

// Run runs the steps in order, and returns the first error.
func Run(steps ...func() error) error {
	return Each(steps, func(step func() error) error { return step() })
}

// Each calls do for the items in order, and returns the first error.
func Each[T any](items []T, do func(T) error) error {
	for _, item := range items {
		if err := do(item); err != nil {
			return err
		}
	}
	return nil
}
