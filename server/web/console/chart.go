package console

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

// A chart is as wide as its box, so x is in percent. y is in pixels, so that text keeps its size on a phone.
const (
	chartTop      = 20.0
	chartBaseline = 160.0
	chartLeft     = 10.0
	chartLabels   = 4
	chartMonths   = 12
)

// chart is a bar chart. Its template adds the same figures as a table.
type chart struct {
	Title, Summary string
	// Across and Up head the table's columns.
	Across, Up string
	Bars       []bar
	Grid       []gridLine
}

type bar struct {
	Label, Text string
	value       float64

	X, Width, Center string
	Y, Height        float64
	Labelled         bool
}

type gridLine struct {
	Y    float64
	Text string
}

// layOut places the bars on a scale that ends at a round number.
func (c *chart) layOut() *chart {
	highest := 0.0
	for _, b := range c.Bars {
		highest = max(highest, b.value)
	}
	top := roundUp(highest)
	for _, part := range []float64{0, 0.5, 1} {
		c.Grid = append(c.Grid, gridLine{chartBaseline - part*(chartBaseline-chartTop), abbreviate(part * top)})
	}
	percent := func(x float64) string { return fmt.Sprintf("%.2f%%", x) }
	slot, every := (100-chartLeft)/float64(len(c.Bars)), (len(c.Bars)+chartLabels-1)/chartLabels
	for i := range c.Bars {
		b, center := &c.Bars[i], chartLeft+slot*(float64(i)+0.5)
		b.X, b.Width, b.Center = percent(center-slot*0.35), percent(slot*0.7), percent(center)
		b.Height = math.Ceil(max(b.value, 0) / top * (chartBaseline - chartTop))
		b.Y, b.Labelled = chartBaseline-b.Height, (len(c.Bars)-1-i)%every == 0
	}
	return c
}

// roundUp returns a number that is at least value, and whose half is whole and short.
func roundUp(value float64) float64 {
	for power := 1.0; ; power *= 10 {
		for _, factor := range []float64{2, 4, 6, 8, 10} {
			if factor*power >= value {
				return factor * power
			}
		}
	}
}

func abbreviate(value float64) string {
	suffix := ""
	for _, next := range []string{"k", "M", "G", "T"} {
		if value >= 1000 {
			value, suffix = value/1000, next
		}
	}
	return strconv.FormatFloat(value, 'g', 4, 64) + suffix
}

// monthOf is the month in which the middle of a bill's period lies, which no time zone changes for calendar months.
func monthOf(bill *gen.BillSummary) time.Time {
	year, month, _ := bill.PeriodStart.Add(bill.PeriodEnd.Sub(bill.PeriodStart) / 2).UTC().Date()
	return time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
}

// billCharts sums the net amounts of the twelve months up to the last bill, in one chart for each currency.
func billCharts(title string, bills []*gen.BillSummary) (charts []*chart) {
	sums, last := map[string]map[time.Time]gen.Decimal{}, time.Time{}
	for _, bill := range bills {
		if sums[bill.Currency] == nil {
			sums[bill.Currency] = map[time.Time]gen.Decimal{}
		}
		month := monthOf(bill)
		sums[bill.Currency][month] = sums[bill.Currency][month].Add(bill.Net)
		if month.After(last) {
			last = month
		}
	}
	for _, currency := range slices.Sorted(maps.Keys(sums)) {
		c, total := &chart{Title: title + " in " + currency, Across: "Month", Up: "Net"}, gen.Decimal{}
		for back := chartMonths - 1; back >= 0; back-- {
			month := last.AddDate(0, -back, 0)
			sum := sums[currency][month]
			total = total.Add(sum)
			c.Bars = append(c.Bars, bar{Label: month.Format("Jan 2006"), Text: web.Money(sum, currency), value: sum.InexactFloat64()})
		}
		c.Summary = fmt.Sprintf("%s net in the twelve months to %s", web.Money(total, currency), last.Format("January 2006"))
		charts = append(charts, c.layOut())
	}
	return charts
}

// usageCharts has one chart for each event that occurred.
func usageCharts(history *gen.SubscriptionHistory) (charts []*chart, err error) {
	first, err := time.Parse(time.DateOnly, history.FirstDay)
	if err != nil {
		return nil, err
	}
	counts := map[string]map[string]int64{}
	for _, usage := range history.Usage {
		if counts[usage.EventID] == nil {
			counts[usage.EventID] = map[string]int64{}
		}
		counts[usage.EventID][usage.Day] = usage.Count
	}
	for _, event := range slices.Sorted(maps.Keys(counts)) {
		c, total := &chart{Title: event + " by day", Across: "Day", Up: "Count"}, 0.0
		for day := first; day.Format(time.DateOnly) <= history.LastDay; day = day.AddDate(0, 0, 1) {
			count := counts[event][day.Format(time.DateOnly)]
			total += float64(count)
			c.Bars = append(c.Bars, bar{Label: day.Format("2 Jan"), Text: strconv.FormatInt(count, 10), value: float64(count)})
		}
		c.Summary = fmt.Sprintf("%.0f in the last %d days", total, len(c.Bars))
		charts = append(charts, c.layOut())
	}
	return charts, nil
}
