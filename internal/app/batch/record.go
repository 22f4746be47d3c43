package batch

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

// pointRecord is a [study.Outcome] as the folder keeps it. Later formats may add fields, but change none.
type pointRecord struct {
	Scenario     string        `json:"scenario"`
	Number       int           `json:"point"`
	Values       []valueRecord `json:"values,omitempty"`
	Replications int           `json:"replications,omitempty"`
	Packets      int64         `json:"packets,omitempty"`
	Warmup       int64         `json:"warmup,omitempty"`
	Compared     []rowRecord   `json:"compared,omitempty"`
	Rows         []rowRecord   `json:"rows,omitempty"`
	Tail         []rowRecord   `json:"tail,omitempty"`
	Warnings     []string      `json:"warnings,omitempty"`
	Skipped      string        `json:"skipped,omitempty"`
}

type valueRecord struct {
	Key     string  `json:"key"`
	Text    string  `json:"text"`
	Number  numbers `json:"number"`
	Numeric bool    `json:"numeric"`
}

type rowRecord struct {
	Scope   model.Scope      `json:"scope,omitempty"`
	Metric  model.Metric     `json:"metric,omitempty"`
	Method  string           `json:"method"`
	Verdict validate.Verdict `json:"verdict,omitempty"`
	Numbers numbers          `json:"numbers"`
}

// numbers are written as one string, because JSON has no NaN and no infinity.
type numbers []float64

func (n numbers) MarshalText() ([]byte, error) {
	var text []byte
	for _, v := range n {
		text = append(strconv.AppendFloat(text, v, 'g', -1, 64), ' ')
	}
	return bytes.TrimSpace(text), nil
}

func (n *numbers) UnmarshalText(text []byte) error {
	for field := range bytes.FieldsSeq(text) {
		v, err := strconv.ParseFloat(string(field), 64)
		if err != nil {
			return err
		}
		*n = append(*n, v)
	}
	return nil
}

func (n numbers) into(targets ...*float64) {
	for i := range min(len(n), len(targets)) {
		*targets[i] = n[i]
	}
}

func newPointRecord(o study.Outcome) pointRecord {
	p := pointRecord{Scenario: o.Scenario, Number: o.Number, Replications: o.Replications, Packets: o.Packets, Warmup: o.Warmup, Warnings: o.Warnings}
	for _, v := range o.Values {
		p.Values = append(p.Values, valueRecord{v.Key, v.Text, numbers{v.Number}, v.Numeric})
	}
	for _, r := range o.Compared {
		p.Compared = append(p.Compared, rowRecord{r.Scope, r.Metric, r.Method, r.Verdict, numbers{r.Value, r.Low, r.High, r.Simulated, r.PValue, r.PacketsNeeded}})
	}
	for _, r := range o.Rows {
		p.Rows = append(p.Rows, rowRecord{r.Scope, r.Metric, r.Method, r.Verdict, numbers{r.Value, r.Low, r.High, r.Simulated, r.RelError, r.PacketsNeeded}})
	}
	for _, t := range o.Tail {
		p.Tail = append(p.Tail, rowRecord{Method: t.Method, Numbers: numbers{t.Latency, t.Probability, t.Low, t.High}})
	}
	if o.Skipped != nil {
		p.Skipped = o.Skipped.Error()
	}
	return p
}

func (p pointRecord) outcome() study.Outcome {
	o := study.Outcome{
		Scenario: p.Scenario, Number: p.Number, Replications: p.Replications, Packets: p.Packets, Warmup: p.Warmup, Warnings: p.Warnings,
	}
	for _, record := range p.Values {
		v := scenarios.Value{Key: record.Key, Text: record.Text, Numeric: record.Numeric}
		record.Number.into(&v.Number)
		o.Values = append(o.Values, v)
	}
	for _, record := range p.Compared {
		r := validate.Row{Figure: record.figure(), Verdict: record.Verdict}
		record.Numbers.into(&r.Value, &r.Low, &r.High, &r.Simulated, &r.PValue, &r.PacketsNeeded)
		o.Compared = append(o.Compared, r)
	}
	for _, record := range p.Rows {
		r := output.Row{Figure: record.figure(), Verdict: record.Verdict}
		record.Numbers.into(&r.Value, &r.Low, &r.High, &r.Simulated, &r.RelError, &r.PacketsNeeded)
		o.Rows = append(o.Rows, r)
	}
	for _, record := range p.Tail {
		t := output.TailRow{Method: record.Method}
		record.Numbers.into(&t.Latency, &t.Probability, &t.Low, &t.High)
		o.Tail = append(o.Tail, t)
	}
	if p.Skipped != "" {
		o.Skipped = errors.New(p.Skipped)
	}
	return o
}

func (r rowRecord) figure() model.Figure {
	return model.Figure{Scope: r.Scope, Metric: r.Metric, Method: r.Method}
}
