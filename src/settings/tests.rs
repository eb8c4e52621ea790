use super::*;
use crate::case::Case;

#[test]
fn every_parameter_is_parsed_applied_read_back_and_written() {
    let case = Case::load("heated-cavity").unwrap();
    for parameter in PARAMETERS {
        let text = format!("2.5:{}=1", parameter.name);
        let event: Event = text.parse().unwrap();
        assert_eq!((event.to_string(), Ok(event.change)), (text, parameter.change_to(1.0)));
        let controls = event.change.applied(&case, case.controls).unwrap();
        let value = parameter.value(&case.problem, controls).unwrap();
        assert!((value - 1.0).abs() < 1e-12, "{} is {value}", parameter.name);
    }
}

#[test]
fn every_parameter_takes_the_range_of_its_widget_and_refuses_nan() {
    let case = Case::load("heated-cavity").unwrap();
    for parameter in PARAMETERS {
        let set = |value| parameter.change_to(value)?.applied(&case, case.controls);
        let range = &parameter.widget.range;
        assert!(set(*range.start()).is_ok() && set(*range.end()).is_ok(), "{}", parameter.name);
        assert!(set(f64::NAN).is_err() && set(-1.0).is_err(), "{}", parameter.name);
    }
}

#[test]
fn the_parameters_of_heat_need_heat() {
    let case = Case::load("cavity").unwrap();
    for parameter in PARAMETERS {
        let applied = parameter.change_to(1.0).unwrap().applied(&case, case.controls);
        assert_eq!(applied.is_ok(), parameter.value(&case.problem, case.controls).is_some());
    }
}

#[test]
fn a_parameter_wins_over_an_override_of_its_key() {
    let settings = Settings {
        keys: vec!["fluid.re=10".parse().unwrap(), "solver.theta=0.9".parse().unwrap()],
        parameters: vec![Change::Nu(0.5)],
        ..Settings::default()
    };
    let controls = settings.apply(Case::load("cavity").unwrap()).unwrap().controls;
    assert_eq!((controls.nu, controls.theta), (0.5, 0.9));
}
