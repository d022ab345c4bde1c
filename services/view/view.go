// Package view turns stored accounts and payment data into the contract's objects.
package view

// Each converts a list.
func Each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// Text returns an optional text of the contract, with "" for null.
func Text(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}
