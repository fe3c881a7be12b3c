//! Tables, Markdown, HTML, JSON and CSV.

use crate::common::{Cli, assert_contains};
use crate::records;
use risq::Results;
use risq::decisions::{Findings, MinimalAttacks};
use serde_json::{Value, json};

/// Counts the ideographs that the tests use as two columns.
#[track_caller]
fn assert_fits(table: &str) {
    for line in table.lines() {
        let wide = line.chars().filter(|character| ('一'..='龥').contains(character)).count();
        assert!(line.chars().count() + wide <= 100, "too wide:\n{line}");
    }
}

#[test]
fn csv_holds_the_rows_of_the_json_to_the_last_bit() {
    let (cli, arguments) = (Cli::new("Door"), "estimate --query 1 --set Budget=4,6");
    let records = records(&cli.stdout(&format!("{arguments} --format csv")));
    let header = "attacker,query,property,step,value,low,high,guarantee,Skill,Block,Budget";
    assert_eq!(records[0].join(","), header);
    assert_eq!(records.len(), 1 + 2 * 2 * 41);
    let outcomes = cli.results(arguments).outcomes;
    let rows =
        outcomes.iter().flat_map(|outcome| outcome.rows.iter().map(move |row| (outcome, row)));
    for (record, (outcome, row)) in records[1..].iter().zip(rows) {
        assert_eq!((&record[2], record[3].parse().ok()), (&row.property, row.step));
        let numbers = [row.value, row.low, row.high, outcome.parameters.get("Budget")];
        assert_eq!([4, 5, 6, 10].map(|column| record[column].parse().ok()), numbers);
    }
}

#[test]
fn text_in_csv_stays_text_and_negative_numbers_stay_numbers() {
    let records = records(&Cli::new("Door").stdout("estimate --query 2 --format csv"));
    assert_eq!(records[2][2], "'-value(Cost)");
    assert!(records[2][4].parse::<f64>().unwrap() < -2.0);
}

#[test]
fn absent_values_are_null_in_json_empty_in_csv_and_explained_in_tables() {
    let (cli, arguments) = (Cli::new("Door"), "estimate --query 2 --set Block=1 --runs 100");
    let json: Value =
        serde_json::from_str(&cli.stdout(&format!("{arguments} --format json"))).unwrap();
    let row = json["results"][0]["rows"][1].as_object().unwrap();
    assert_eq!((&row["step"], &row["value"]), (&Value::Null, &Value::Null));
    assert_eq!(
        records(&cli.stdout(&format!("{arguments} --format csv")))[2][3..7],
        ["", "", "", ""]
    );
    assert_contains(&cli.stdout(arguments), &["n/a no value"]);
}

#[test]
fn the_table_thins_steps_draws_sparklines_and_marks_what_is_asymptotic() {
    let table = Cli::new("Door").stdout("estimate");
    assert_contains(&table, &["9 of 41 steps", "95% confidence", "]~", "~ asymptotic"]);
    let line = table.lines().find(|line| line.starts_with("Open")).unwrap();
    assert!(line.contains(" [0.7") && line.contains("  ▂") && line.ends_with('█'), "{line}");
    assert_fits(&table);
}

#[test]
fn the_table_sets_attackers_side_by_side() {
    let table = Cli::new("Door").stdout("exact --query 3 --attacker all");
    let lines: Vec<Vec<&str>> =
        table.lines().map(|line| line.split_whitespace().collect()).collect();
    // 1 - (3/4)^5 and 1 - (1/2)^5.
    assert!(lines.contains(&vec!["property", "Eve", "Max"]), "{table}");
    assert!(lines.contains(&vec!["Open", "0.762695", "0.968750"]), "{table}");
}

#[test]
fn the_table_thins_a_big_sweep_to_a_grid_with_its_corners() {
    let table = Cli::new("Door").stdout("exact --query 3 --set Block=0:1:0.05 --set Budget=0:20:1");
    assert_contains(&table, &["25 of 441 scenarios"]);
    let lines: Vec<Vec<&str>> =
        table.lines().map(|line| line.split_whitespace().collect()).collect();
    // 1 - (3/4)^10.
    assert!(lines.contains(&vec!["0", "20", "0.943686"]), "{table}");
    assert!(lines.contains(&vec!["1", "0", "0.000000"]), "{table}");
}

/// Long names everywhere, with numbers of every size, and a parameter called like a column.
fn awkward(scenarios: usize, parameters: usize, properties: usize) -> Results {
    let long = |index: usize| format!("{}{}{index}", "金庫破り".repeat(20), "Long".repeat(40));
    let rows = (0..properties).flat_map(|property| (0..30_u64).map(move |step| (property, step)));
    let rows = rows.map(|(property, step)| {
        let value = -1.234_567 * 1e50_f64.powi(property as i32 % 13 - 6);
        json!({"property": long(property), "step": u64::MAX - 30 + step, "value": value,
               "low": value * 1.000_000_1, "high": value, "guarantee": "asymptotic"})
    });
    let rows: Vec<Value> = rows.collect();
    let outcome = |scenario: usize| {
        let names = (1..parameters).map(long).chain(["value".to_owned()]);
        let values: Value = names.map(|name| (name, scenario as f64 / 3e100)).collect();
        json!({"attacker": long(scenario), "query": 1, "parameters": values, "seconds": 0.0,
               "interrupted": scenario == 0, "rows": rows})
    };
    let outcomes: Vec<Value> = (0..scenarios).map(outcome).collect();
    let results =
        json!({"model": long(0), "semantics": "tool", "method": "estimate", "results": outcomes});
    serde_json::from_value(results).unwrap()
}

#[test]
fn the_table_fits_100_columns_whatever_the_names_and_numbers() {
    for (scenarios, parameters, properties) in
        [(1, 3, 13), (1, 1, 60), (8, 3, 13), (9, 3, 13), (60, 9, 2)]
    {
        let table = awkward(scenarios, parameters, properties).to_table();
        assert_fits(&table);
        assert_contains(&table, &["金庫破り", "Thinned to", "! interrupted"]);
    }
}

#[test]
fn a_parameter_cannot_hide_a_column_of_the_csv() {
    let csv = awkward(1, 1, 1).to_csv();
    assert!(
        csv.starts_with(
            "attacker,query,property,step,value,low,high,guarantee,value (parameter)\n"
        )
    );
}

#[test]
fn a_table_names_only_the_parameters_that_were_changed_and_ends_with_the_effort() {
    let table = Cli::new("Door").stdout("exact --query 3 --set Block=0.25");
    assert_contains(&table, &["\nEve, Block = 0.25\n"]);
    assert!(table.lines().last().unwrap().contains(" states, "), "{table}");
}

#[test]
fn markdown_is_chosen_by_name_or_by_extension() {
    let cli = Cli::new("Door");
    let row = "| Open | 0.762695 | 0.968750 |";
    assert_contains(&cli.stdout("exact --query 3 --attacker all --format markdown"), &[row]);
    cli.stdout("exact --query 3 --attacker all -o answers.md");
    assert_contains(&cli.read("answers.md"), &[row]);
    assert_contains(&cli.stdout("simulate --format markdown"), &["## Step 1", "| share | runs |"]);
}

#[test]
fn a_title_stays_text_in_markdown_and_html() {
    let json = Cli::new("Door").stdout("attacks --format json");
    let mut found: Findings<MinimalAttacks> = serde_json::from_str(&json).unwrap();
    found.titles.insert("Open".into(), "a|b [c](d) <i> `e`\n# f".into());
    assert_contains(&found.to_markdown(), &[r"| 1\. a\|b \[c\](d) \<i\> \`e\` \# f |"]);
    let html = found.to_html();
    assert_contains(&html, &["<td>1. a|b [c](d) &lt;i&gt; `e`"]);
    assert!(!html.contains("<i>") && !html.contains("<code>"), "{html}");
}
