//! Messages that lead to the cure, and leave no fact out.

use crate::Desk;

#[test]
fn errors_and_warnings_say_what_to_write() {
    let desk = Desk::new();
    desk.expect(
        "check bare_node_and.bbt",
        1,
        &["--> bare_node_and.bbt:10:56", "write `has(Door) and has(Safe)`"],
    );
    desk.expect("check cycle.bbt", 1, &["split `EDR` in two"]);
    desk.expect("check seven_children.bbt", 0, &["warning: ", "`E` and 2 more"]);
}

#[test]
fn notes_appear_in_checks_and_reports_alone() {
    let desk = Desk::new();
    desk.expect(
        "check two_word_names.bbt",
        0,
        &["note: `Pick lock` declares 2 nodes", "`Smash_window`"],
    );
    desk.expect("check no_effectiveness.bbt", 0, &["note: `MFA` does not hinder `Goal`"]);
    desk.expect(
        "report no_effectiveness.bbt",
        0,
        &["Notes on the model", "<code>MFA</code> does not hinder"],
    );
    assert_eq!(desk.expect("exact no_effectiveness.bbt", 0, &[]).stderr, "");
}

#[test]
fn changed_parameters_come_first_and_the_rest_are_counted() {
    let desk = Desk::new();
    desk.expect(
        "report header.bbt --exact --set E=0.8",
        0,
        &["Attacker: A · E = 0.8 · a = 0", "g = 0 · and 1 more"],
    );
    desk.expect("exact header.bbt --set E=2", 2, &["(A, E = 2, a = 0", "and 3 more)"]);
}

#[test]
fn runs_that_reached_a_root_are_not_called_stuck() {
    let desk = Desk::new();
    let text =
        desk.expect("simulate won_but_stuck.bbt", 0, &["100% end after reaching Goal"]).stdout;
    assert!(!text.contains("stuck"), "{text}");
    desk.expect(
        "simulate door.bbt",
        0,
        &["end after reaching Open", "are stuck because the budget"],
    );
    desk.expect("simulate won_but_stuck.bbt --format json", 0, &["\"reached\": \"Goal\""]);
}

#[test]
fn a_long_name_breaks_at_an_underscore() {
    Desk::new().expect("draw diagram wrapped_acronym.bbt --format dot", 0, &["_\\n", "VPN_"]);
}

/// The words that a shell makes of a line. Bash is asked, since older shells lack `$'…'`.
#[cfg(unix)]
fn read_by_a_shell(desk: &Desk, line: &str) -> Vec<String> {
    let mut shell = std::process::Command::new("bash");
    shell.args(["-c", &format!("printf '%s\\0' {line}")]).current_dir(desk.path(""));
    let words = String::from_utf8(shell.output().unwrap().stdout).unwrap();
    words.split_terminator('\0').map(String::from).collect()
}

#[cfg(unix)]
#[test]
fn a_shell_reads_printed_commands_as_they_are_meant() {
    let desk = Desk::new();
    for name in ["R&D", "it's \"a\" $b", "c;d", "e*", "~f", "{g,h}", "i\\j", "k'\n\\l", "Tür", "-m"]
    {
        let file = format!("{}{name}.bbt", if name.starts_with('-') { "./" } else { "" });
        let output = desk.command("new --").arg(name).output().unwrap();
        let advice = String::from_utf8(output.stdout).unwrap();
        let (_, command) = advice.split_once("run it with: ").unwrap();
        assert_eq!(read_by_a_shell(&desk, command), ["risq", "run", &file]);

        let model = desk.read(&file);
        let comment = model.lines().find_map(|line| line.strip_prefix("//   risq check"));
        assert_eq!(read_by_a_shell(&desk, comment.unwrap())[0], file);

        let output = desk.command("run exact").arg(&file).output().unwrap();
        let advice = String::from_utf8(output.stderr).unwrap();
        let command = advice.split_once("type `").unwrap().1.trim_end().trim_end_matches('`');
        assert_eq!(read_by_a_shell(&desk, command), ["risq", "exact", &file]);
    }
}

#[test]
fn a_report_gives_each_asked_line_an_option_of_its_own() {
    Desk::new().expect(
        "report door.bbt --exact --ask 'when has(Open) : {} // one' --ask 'when true : {}'",
        0,
        &["--ask &#39;when has(Open) : {} // one&#39; --ask &#39;when true : {}&#39; --exact"],
    );
}

#[test]
fn tables_and_pages_leave_out_what_only_defences_have_unless_it_is_asked_for() {
    let desk = Desk::new();
    desk.expect("new Office", 0, &[]);
    for line in [
        "run Office.bbt",
        "exact Office.bbt --set Budget=50,60",
        "report priced_defence.bbt --exact",
    ] {
        let text = desk.expect(line, 0, &["value(Cost)"]).stdout;
        assert!(!text.contains("value(Price)"), "{line}: {text}");
    }
    for options in ["--format json", "--format csv", "--ask 'when true : {value(Price)}'"] {
        desk.expect(&format!("exact priced_defence.bbt {options}"), 0, &["value(Price)"]);
    }

    // Saved results remember what to leave out, and the row after it keeps its own value.
    let table = desk.results("exact priced_defence.bbt", 0).to_table();
    let cost = table.lines().find_map(|line| line.trim().strip_prefix("value(Cost)")).unwrap();
    assert_eq!(cost.trim().parse(), Ok(3.0), "{table}");
    assert!(!table.contains("value(Price)"), "{table}");
}

#[test]
fn a_quantity_is_no_probability_even_if_it_is_always_0_or_1() {
    let desk = Desk::new();
    let report = |property: &str| {
        format!("report priced_defence.bbt --exact --ask 'from 3 to 3 by 1 : {{{property}}}'")
    };
    for quantity in [
        "value(Price)",
        "defender_value(Price) * 0",
        "1 - value(Price)",
        "value(Price) + Guess",
        "1",
    ] {
        let page = desk.expect(&report(quantity), 0, &["Expected "]).stdout;
        assert!(!page.contains("Probability of"), "{quantity}");
    }
    for event in ["Guess", "1 - Guess", "Training", "true", "{value(Price) == 0}"] {
        desk.expect(&report(event), 0, &["Probability of"]);
    }
}
