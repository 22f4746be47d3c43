package vswitch

// budget is the number of multiplications that a solution may still take, over all its cores and steps.
type budget float64

// newBudget lasts for some seconds, or for about a minute if the method was asked for by name.
func newBudget(patient bool) *budget {
	b := budget(2e10)
	if patient {
		b *= 5
	}
	return &b
}

// covers reports whether so much work is left.
func (b *budget) covers(work float64) bool { return work <= float64(*b) }

// spend reports whether the work was covered.
func (b *budget) spend(work float64) bool {
	*b -= budget(work)
	return *b >= 0
}
