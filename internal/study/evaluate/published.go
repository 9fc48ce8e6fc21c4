package evaluate

import (
	"github.com/vnfplace/vnfplace/internal/study/topology"
	"github.com/vnfplace/vnfplace/internal/study/workload"
	"github.com/vnfplace/vnfplace/messages"
)

// publishedTable is one of Tables 7 to 10 of Cappanera, Paganelli and Paradiso,
// Computer Communications 133 (2019), doi:10.1016/j.comcom.2018.10.008.
type publishedTable struct {
	number   int
	strategy messages.Strategy
	setting  workload.Setting
	// dcs are two counts on the German network and two on the Pan-European.
	dcs [4]int
	// percents has a row for each of preferenceLoads. It gives, for each count,
	// the VNFs placed in the first-ranked and in the second-ranked data centre.
	percents [4][8]float64
}

var preferenceLoads = []int{70, 80, 90, 100}

var publishedTables = []publishedTable{
	{7, messages.StrategyTwoLevel, workload.SettingA, [4]int{11, 14, 16, 21}, [4][8]float64{
		{27.0, 19.7, 22.7, 17.3, 19.3, 17.0, 18.3, 15.0},
		{25.3, 18.3, 21.0, 16.0, 18.3, 15.0, 15.7, 13.3},
		{22.7, 16.7, 19.7, 14.0, 17.3, 13.0, 14.0, 11.7},
		{21.3, 16.3, 17.7, 14.0, 15.7, 13.0, 12.7, 11.0},
	}},
	{8, messages.StrategyTwoLevel, workload.SettingB, [4]int{8, 14, 17, 22}, [4][8]float64{
		{29.7, 22.3, 24.3, 20.3, 22.3, 18.3, 17.7, 16.3},
		{27.0, 21.3, 22.3, 18.7, 20.7, 17.0, 16.7, 14.3},
		{24.0, 19.0, 21.3, 16.0, 18.0, 15.0, 14.7, 13.3},
		{23.0, 18.0, 18.7, 16.0, 17.0, 13.7, 14.0, 12.3},
	}},
	{9, messages.StrategyGraded, workload.SettingA, [4]int{11, 14, 16, 21}, [4][8]float64{
		{24.3, 20.0, 20.0, 17.0, 17.3, 14.7, 14.7, 14.0},
		{22.0, 17.3, 18.0, 15.0, 16.7, 14.0, 13.3, 11.7},
		{20.0, 15.0, 17.0, 12.3, 14.3, 12.0, 12.3, 10.3},
		{19.0, 15.0, 15.3, 13.0, 13.7, 11.3, 11.0, 9.7},
	}},
	{10, messages.StrategyGraded, workload.SettingB, [4]int{8, 14, 17, 22}, [4][8]float64{
		{26.7, 23.3, 21.0, 20.3, 19.3, 17.7, 15.0, 15.7},
		{24.0, 21.3, 19.0, 18.3, 17.3, 15.7, 13.7, 13.7},
		{20.0, 19.7, 18.0, 14.7, 14.7, 13.7, 12.3, 12.0},
		{18.7, 17.7, 15.3, 14.3, 14.0, 12.7, 11.7, 10.3},
	}},
}

// cells returns the table's four configurations, without a load.
func (t *publishedTable) cells() []cell {
	var cells []cell
	for i, network := range []string{topology.Germany, topology.Germany, topology.Europe, topology.Europe} {
		cells = append(cells, cell{network: network, dcs: t.dcs[i], setting: t.setting, strategy: t.strategy})
	}
	return cells
}

// key returns what the figure in a row and a column stands for.
func (t *publishedTable) key(row, column int) key {
	c := t.cells()[column/2]
	c.load = preferenceLoads[row]
	return key{c, rankMetrics[column%2]}
}
