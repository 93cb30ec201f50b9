#include "kaup/app/output.hpp"

#include <algorithm>
#include <limits>

#include "kaup/parallel/world.hpp"

namespace kaup {
namespace {

NamedValues named(const std::vector<std::string>& names, const std::vector<double>& values) {
  NamedValues pairs;
  for (std::size_t i = 0; i < names.size(); ++i) {
    pairs.emplace_back(names[i], values.at(i));
  }
  return pairs;
}

template <std::size_t member>
auto parts_of(const NamedValues& row) {
  std::vector<std::tuple_element_t<member, NamedValues::value_type>> parts(row.size());
  std::ranges::transform(row, parts.begin(), [](const auto& cell) { return std::get<member>(cell); });
  return parts;
}

NamedValues::value_type largest_second_order(const NamedValues& row, const std::vector<std::string>& fields) {
  NamedValues::value_type largest;
  for (const std::string& field : fields) {
    for (const char* prefix : {"ires2_", "ires_"}) {
      if (const auto cell = std::ranges::find(row, prefix + field, &NamedValues::value_type::first);
          cell != row.end()) {
        largest = cell->second > largest.second ? *cell : largest;
        break;
      }
    }
  }
  return largest;
}

Lattice slice_lattice(const Plan& plan) {
  const Parameters& parameters = plan.parameters;
  return Lattice(plan.model, plan.settings)
      .slice(parameters.has("output.slice_z") ? parameters.number("output.slice_z") : 0);
}

}  // namespace

Output::Output(const Plan& plan, const RunFolder& folder, Simulation& simulation, Physics& physics)
    : plan_(plan),
      folder_(folder),
      simulation_(simulation),
      physics_(physics),
      slices_(folder, stems::slices, slice_lattice(plan), plan.model.fields, false),
      fields_(folder, stems::fields, Lattice(plan.model, plan.settings), plan.model.fields,
              plan.parameters.flag("output.residual_fields")) {}

void Output::rewind(const OutputMarks& marks) {
  marks_ = marks;
  if (world::is_root()) {
    series_.emplace(folder_.series(), marks.rows);
    folder_.remove_after(stems::slices, marks.slices_step);
    folder_.remove_after(stems::fields, marks.fields_step);
  }
}

void Output::write_due() {
  const long step = simulation_.steps();
  if (step == 0 || plan_.schedule("output.series_every").is_due(step)) {
    write_row();
  }
  if (can_measure_step()) {
    release_rows();
  }
  if (plan_.schedule("output.slices_every").is_due(step)) {
    write_slices();
  }
  if (plan_.schedule("output.fields_every").is_due(step)) {
    write_fields();
  }
}

bool Output::can_measure_step() const {
  return !plan_.model.evolves || simulation_.steps() >= steps_to_measure;
}

NamedValues Output::measure_step() {
  const std::vector<std::string> columns = simulation_.step_columns();
  return named(columns, can_measure_step() && !columns.empty()
                            ? simulation_.measure_step()
                            : std::vector(columns.size(), std::numeric_limits<double>::quiet_NaN()));
}

// The ires_ columns come in the order of the fields, whichever measurement gave them.
NamedValues Output::completed(NamedValues row, NamedValues residuals) const {
  for (const std::string& field : plan_.model.fields) {
    for (NamedValues* source : {&row, &residuals}) {
      if (const auto cell = std::ranges::find(*source, "ires_" + field, &NamedValues::value_type::first);
          cell != source->end()) {
        NamedValues::value_type moved = std::move(*cell);
        source->erase(cell);
        row.push_back(std::move(moved));
        break;
      }
    }
  }
  row.insert(row.end(), residuals.begin(), residuals.end());
  return row;
}

void Output::write_row() {
  if (std::exchange(marks_.row_step, simulation_.steps()) == simulation_.steps()) {
    return;
  }
  NamedValues row = named(simulation_.state_columns(), simulation_.measure_state());
  const NamedValues extra = physics_.measure(simulation_, row);
  row.insert(row.end(), extra.begin(), extra.end());
  row.emplace(row.begin(), "t", simulation_.time());
  if (!series_ && world::is_root()) {
    const std::vector<std::string> columns = simulation_.step_columns();
    series_.emplace(folder_.series(),
                    parts_of<0>(completed(row, named(columns, std::vector<double>(columns.size())))));
  }
  held_rows_.push_back(std::move(row));
  if (can_measure_step()) {
    release_rows();
  }
}

void Output::release_rows() {
  if (!holds_rows()) {
    return;
  }
  const NamedValues residuals = measure_step();
  for (NamedValues& held : std::exchange(held_rows_, {})) {
    const NamedValues row = completed(std::move(held), residuals);
    if (series_) {
      series_->add(parts_of<1>(row));
    }
    ++marks_.rows;
    largest_residual_ = largest_second_order(row, plan_.model.fields);
  }
}

void Output::write_slices() {
  if (std::exchange(marks_.slices_step, simulation_.steps()) != simulation_.steps()) {
    slices_.write(simulation_);
  }
}

void Output::write_fields() {
  if (std::exchange(marks_.fields_step, simulation_.steps()) != simulation_.steps()) {
    fields_.write(simulation_);
  }
}

void Output::flush() {
  slices_.write_index(plan_.settings.dt);
  fields_.write_index(plan_.settings.dt);
  if (series_) {
    series_->sync();
  }
}

}  // namespace kaup
