package xacml

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// A date or dateTime is kept as the Unix time of its start, and a time as that
// on 1 January 1970. Without a zone it counts as UTC.

const (
	secondsPerDay = 24 * 60 * 60
	maxYear       = 999_999_999

	dateSyntax  = `(-?(?:[1-9]\d{4,8}|\d{4}))-(\d\d)-(\d\d)`
	clockSyntax = `(\d\d):(\d\d):(\d\d)(?:\.(\d+))?`
	zoneSyntax  = `(Z|[+-]\d\d:\d\d)?`
)

var (
	dateParts      = lazyRegexp(`^` + dateSyntax + zoneSyntax + `$`)
	timeParts      = lazyRegexp(`^` + clockSyntax + zoneSyntax + `$`)
	dateTimeParts  = lazyRegexp(`^` + dateSyntax + `T` + clockSyntax + zoneSyntax + `$`)
	dayTimeParts   = lazyRegexp(`^(-?)P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.(\d+))?S)?)?$`)
	yearMonthParts = lazyRegexp(`^(-?)P(?:(\d+)Y)?(?:(\d+)M)?$`)

	errDurationRange = errors.New("it is too long")
	errYearRange     = errors.New("the year has more than nine digits")
)

// DateTime returns a dateTime value.
func DateTime(t time.Time) Value {
	_, offset := t.Zone()
	zone := offset / 60
	if zone < -14*60 || zone > 14*60 {
		zone = 0
	}
	return Value{typ: TypeDateTime, n: t.Unix(), nanos: int32(t.Nanosecond()), zone: int16(zone), zoned: true} //nolint:gosec // Both are small.
}

func (v *Value) offset() int64 { return int64(v.zone) * 60 }

// wallClock returns what a clock in the value's zone shows, labelled as UTC.
func (v *Value) wallClock() time.Time { return time.Unix(v.n+v.offset(), int64(v.nanos)).UTC() }

// dateOf and timeOf split a dateTime.
func dateOf(v Value) Value {
	v.typ, v.n, v.nanos = TypeDate, v.n-withinDay(v.n+v.offset()), 0
	return v
}

func timeOf(v Value) Value {
	v.typ, v.n = TypeTime, withinDay(v.n+v.offset())-v.offset()
	return v
}

func withinDay(seconds int64) int64 { return (seconds%secondsPerDay + secondsPerDay) % secondsPerDay }

func parseDate(text string) (Value, error) {
	m := dateParts().FindStringSubmatch(text)
	if m == nil {
		return Value{}, errors.New("write it as 2026-03-31")
	}
	day, err := startOfDay(m[1:4])
	if err != nil {
		return Value{}, err
	}
	return inZone(Value{n: day}, m[4])
}

func parseTime(text string) (Value, error) {
	m := timeParts().FindStringSubmatch(text)
	if m == nil {
		return Value{}, errors.New("write it as 17:30:00 or 17:30:00+01:00")
	}
	v, err := sinceMidnight(m[1:5])
	if err != nil {
		return Value{}, err
	}
	v.n %= secondsPerDay
	return inZone(v, m[5])
}

func parseDateTime(text string) (Value, error) {
	m := dateTimeParts().FindStringSubmatch(text)
	if m == nil {
		return Value{}, errors.New("write it as 2026-03-31T17:30:00Z")
	}
	day, dayErr := startOfDay(m[1:4])
	v, err := sinceMidnight(m[4:8])
	if err = cmp.Or(dayErr, err); err != nil {
		return Value{}, err
	}
	if v.n += day; v.wallClock().Year() > maxYear {
		return Value{}, errYearRange
	}
	return inZone(v, m[8])
}

// number reads digits that a pattern has vouched for.
func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func nanoseconds(fraction string) int32 {
	return int32(number((fraction + "000000000")[:9])) //nolint:gosec // Nine digits fit.
}

func startOfDay(parts []string) (int64, error) {
	year, month, day := number(parts[0]), time.Month(number(parts[1])), number(parts[2])
	if year == 0 {
		return 0, errors.New("there is no year 0")
	}
	if year < 0 {
		year++
	}
	t := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if t.Month() != month || t.Day() != day {
		return 0, errors.New("there is no such day")
	}
	return t.Unix(), nil
}

func sinceMidnight(parts []string) (Value, error) {
	minute, second := number(parts[1]), number(parts[2])
	v := Value{n: int64(number(parts[0])*3600 + minute*60 + second), nanos: nanoseconds(parts[3])}
	if minute > 59 || second > 59 || v.n > secondsPerDay || v.n == secondsPerDay && v.nanos > 0 {
		return Value{}, errors.New("there is no such time of day")
	}
	return v, nil
}

func inZone(v Value, zone string) (Value, error) {
	if v.zoned = zone != ""; !v.zoned || zone == "Z" {
		return v, nil
	}
	minutes := number(zone[1:3])*60 + number(zone[4:])
	if number(zone[4:]) > 59 || minutes > 14*60 {
		return Value{}, errors.New("a time zone lies between -14:00 and +14:00")
	}
	if v.zone = int16(minutes); zone[0] == '-' { //nolint:gosec // It is at most 840.
		v.zone = -v.zone
	}
	v.n -= v.offset()
	return v, nil
}

// formatMoment writes a date, time or dateTime in its own zone.
func (v *Value) formatMoment() string {
	t, text := v.wallClock(), ""
	if v.typ != TypeTime {
		if text = fmt.Sprintf("%04d", t.Year()); t.Year() < 1 {
			text = fmt.Sprintf("-%04d", 1-t.Year())
		}
		text += t.Format("-01-02")
	}
	if v.typ == TypeDateTime {
		text += "T"
	}
	if v.typ != TypeDate {
		text += t.Format("15:04:05.999999999")
	}
	if v.zoned {
		text += t.In(time.FixedZone("", int(v.offset()))).Format("Z07:00")
	}
	return text
}

// inCanonicalZone moves a time or dateTime to UTC, and a date to a zone from -11:59 to +12:00.
func inCanonicalZone(v Value) Value {
	switch {
	case v.typ != TypeDate:
		v.zone = 0
	case v.zone > 12*60:
		v.zone -= 24 * 60
	case v.zone <= -12*60:
		v.zone += 24 * 60
	}
	return v
}

// total adds up counts of units. Each term stays below 2⁶⁰, so that sums of a few cannot overflow.
func total(counts []string, units ...int64) (sum int64, err error) {
	for i, unit := range units {
		n, err := strconv.ParseInt(cmp.Or(counts[i], "0"), 10, 64)
		if err != nil || n > 1<<60/unit {
			return 0, errDurationRange
		}
		sum += n * unit
	}
	if sum > 1<<60 {
		return 0, errDurationRange
	}
	return sum, nil
}

func parseDayTimeDuration(text string) (Value, error) {
	m := dayTimeParts().FindStringSubmatch(text)
	if m == nil || strings.HasSuffix(text, "P") || strings.HasSuffix(text, "T") {
		return Value{}, errors.New("write it as P1DT2H30M")
	}
	seconds, err := total(m[2:], secondsPerDay, 3600, 60, 1)
	if m[1] == "-" {
		return Value{n: -seconds, nanos: -nanoseconds(m[6])}, err
	}
	return Value{n: seconds, nanos: nanoseconds(m[6])}, err
}

func parseYearMonthDuration(text string) (Value, error) {
	m := yearMonthParts().FindStringSubmatch(text)
	if m == nil || strings.HasSuffix(text, "P") {
		return Value{}, errors.New("write it as P1Y6M")
	}
	months, err := total(m[2:], 12, 1)
	if m[1] == "-" {
		months = -months
	}
	return Value{n: months}, err
}

// counted writes a part of a duration, unless it is zero.
func counted(n int64, unit string) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatInt(n, 10) + unit
}

func formatDayTimeDuration(seconds int64, nanos int32) string {
	if seconds < 0 || nanos < 0 {
		return "-" + formatDayTimeDuration(-seconds, -nanos)
	}
	clock := counted(seconds/3600%24, "H") + counted(seconds/60%60, "M")
	if nanos == 0 {
		clock += counted(seconds%60, "S")
	} else {
		clock += strings.TrimRight(fmt.Sprintf("%d.%09d", seconds%60, nanos), "0") + "S"
	}
	if clock != "" {
		clock = "T" + clock
	}
	return "P" + cmp.Or(counted(seconds/secondsPerDay, "D")+clock, "T0S")
}

func formatYearMonthDuration(months int64) string {
	if months < 0 {
		return "-" + formatYearMonthDuration(-months)
	}
	return "P" + cmp.Or(counted(months/12, "Y")+counted(months%12, "M"), "0M")
}

// shift adds a duration, times sign, to a date or dateTime. A day that the new month lacks becomes its last.
func shift(v, duration Value, sign int64) (Value, error) {
	t := v.wallClock()
	if duration.typ == TypeDayTimeDuration {
		t = time.Unix(t.Unix()+sign*duration.n, int64(v.nanos)+sign*int64(duration.nanos)).UTC()
	} else {
		if max(duration.n, -duration.n) > 24*maxYear {
			return Value{}, errYearRange
		}
		year, month := t.Year()+int(sign*duration.n/12), t.Month()+time.Month(sign*duration.n%12)
		lastDay := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
		t = time.Date(year, month, min(t.Day(), lastDay), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), time.UTC)
	}
	if t.Year() > maxYear || t.Year() <= -maxYear {
		return Value{}, errYearRange
	}
	v.text, v.n, v.nanos = "", t.Unix()-v.offset(), int32(t.Nanosecond()) //nolint:gosec // It is below a billion.
	return v, nil
}

// timeInRange takes the end to lie less than a day after the start. Bounds without a zone are in that of t.
func timeInRange(t, start, end *Value) bool {
	const day = 24 * time.Hour
	instant := func(v *Value) time.Duration {
		seconds := v.n
		if !v.zoned {
			seconds -= t.offset()
		}
		return time.Duration(seconds)*time.Second + time.Duration(v.nanos)
	}
	sinceStart := func(v *Value) time.Duration { return ((instant(v)-instant(start))%day + day) % day }
	return sinceStart(t) <= sinceStart(end)
}
